"""Users' series names in text that is shown."""

from collections.abc import Sequence


def printable(name: object) -> str:
    """The name with control characters spelled out, so that it cannot drive a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in str(name))


def first_few(names: Sequence[object], most: int) -> str:
    """Up to `most` names on one line, and the count of any others."""
    more = f" and {len(names) - most:,} more" * (len(names) > most)
    return ", ".join(map(printable, names[:most])) + more

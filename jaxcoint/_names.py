"""Users' series names in text that is shown."""

from collections.abc import Sequence


def printable(name: object) -> str:
    """The name with control characters spelled out, so that it cannot drive a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in str(name))


def first_few(names: Sequence[object], most: int) -> str:
    """Up to `most` names on one line, and the count of any others."""
    more = f" and {len(names) - most:,} more" * (len(names) > most)
    return ", ".join(map(printable, names[:most])) + more


def counted(count: int, one: str, many: str | None = None) -> str:
    """A count with its noun, such as "1 pair" or "2,000 pairs"."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"

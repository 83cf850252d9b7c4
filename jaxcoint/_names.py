"""Users' series names in text that is shown."""


def printable(name: object) -> str:
    """The name with control characters spelled out, so that it cannot drive a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in str(name))

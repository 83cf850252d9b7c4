"""How many digits to show of an estimate."""

import math

_USUAL = 4


def interval_format(low: float, high: float) -> str:
    """A format with enough digits to show two of the interval's width, however narrow it is."""
    width, size = float(high) - float(low), abs(float(low))
    if not 0 < width < size / 100:
        return f".{_USUAL}g"
    return f".{2 + math.ceil(math.log10(size / width))}g"

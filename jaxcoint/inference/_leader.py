"""Which series closes the gap, in words."""

from collections.abc import Sequence

# y is said to do most of the closing from this share, and hardly any up to 1 less it.
_MOST = 0.75
# A side is said to take part if the interval of its share lies above this.
_LEAST = 0.1


def who_adjusts(names: Sequence[str], share: float, low: float, high: float) -> str:
    """For y's share and its interval; `names` ends with y's."""
    *x, y = names
    others, one = (x[0], True) if len(x) == 1 else ("the regressors", False)
    if share >= _MOST and low > 0.5:
        return f"{y} does most of the adjusting, so {others} lead{'s' * one}"
    if share <= 1 - _MOST and high < 0.5:
        return f"{others} do{'es' * one} most of the adjusting, so {y} leads"
    if low > _LEAST and high < 1 - _LEAST:
        return f"{y} and {others} both adjust"
    return "the data do not show clearly which series adjusts"

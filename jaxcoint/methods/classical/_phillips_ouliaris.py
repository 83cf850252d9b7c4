"""Phillips and Ouliaris's tests: a first-order regression, corrected for serial correlation.

With u the T residuals of the regression in levels, a their first-order coefficient and
k_t = u_t - a u_{t-1}, let s be the sum of k_t^2, w its Bartlett long-run counterpart, and
U the sum of u_{t-1}^2. Then

    z = a - 1 - (w - s) / (2 U),    Za = T z,    Zt = z / sqrt(w / (T U)).
"""

from dataclasses import replace
from numbers import Real
from typing import Any, ClassVar

import numpy as np
from jaxtyping import Float

from jaxcoint._errors import bad_value
from jaxcoint.data import Rows
from jaxcoint.methods._base import option, plain
from jaxcoint.methods._records import Fit, slopes_of
from jaxcoint.methods._staged import CHECKED_ORDER
from jaxcoint.methods._traits import NullLaw, Stage
from jaxcoint.methods.classical._classical import (
    CHI_SQUARE_LIKE,
    T_RATIO,
    Classical,
    least_squares_estimates,
)
from jaxcoint.numerics import Kernel, namespace

# Newey and West's (1994) constant for the Bartlett kernel's bandwidth.
_BARTLETT = 1.1447
# Under the null Za is about -2 Zt^2.
_ZA = CHI_SQUARE_LIKE._replace(scale=lambda evidence, rows: evidence / 2)


def z_statistics(u: Float[Any, "... time"], bandwidth: float | None) -> tuple[Any, Any, Any]:
    """Zt, Za and a, for residuals with any batch in front."""
    xp, length, past = namespace(u), u.shape[-1], u[..., :-1]
    size = xp.vecdot(past, past)
    a = xp.vecdot(past, u[..., 1:]) / size
    k = u[..., 1:] - a[..., None] * past
    short_run = xp.vecdot(k, k)
    width = _best_width(k, short_run) if bandwidth is None else xp.full_like(a, bandwidth + 1)
    long_run = _bartlett(k, width)
    z = a - 1 - (long_run - short_run) / (2 * size)
    return z / xp.sqrt(long_run / (length * size)), length * z, a


def _best_width(k: Any, short_run: Any) -> Any:
    """Newey and West's choice of the lag at which the weights reach 0."""
    xp, n = namespace(k), k.shape[-1]
    lags = range(1, int(4 * (n / 100) ** (2 / 9)) + 1)
    products = [2 * xp.vecdot(k[..., lag:], k[..., :-lag]) for lag in lags]
    ratio = sum(j * p for j, p in zip(lags, products, strict=True)) / (short_run + sum(products))
    return xp.clip(xp.nan_to_num(_BARTLETT * xp.cbrt(ratio * ratio * n)), 1, n - 1)


def _bartlett(k: Any, width: Any) -> Any:
    """The sum over s and t of max(0, 1 - |s - t| / width) k_s k_t, at a cost free of the width.

    For a whole width it is the sum of the squared moving sums of k, over the width. Times the
    width, it is linear between whole widths, and beyond the length of k.
    """
    xp, n = namespace(k), k.shape[-1]
    whole = xp.minimum(xp.floor(width), n)
    index = whole.astype(int)
    reach = 1 + (int(index.max()) if xp is np else n)
    edge = xp.zeros((*k.shape[:-1], reach), k.dtype)
    running = xp.concatenate([edge, k, edge], -1)
    if xp is np:
        running.cumsum(-1, out=running)
        windows = np.lib.stride_tricks.sliding_window_view(running, n + reach + 1, -1)
        before = windows[np.arange(len(k)), reach - 1 - index]
    else:
        running, places = running.cumsum(-1), np.arange(n + reach + 1, dtype=np.int32)
        before = xp.take_along_axis(running, (reach - 1 - index)[..., None] + places, -1)
    narrow, wide = running[..., reach:] - before[..., 1:], running[..., reach:] - before[..., :-1]
    share = width - whole
    return ((1 - share) * xp.vecdot(narrow, narrow) + share * xp.vecdot(wide, wide)) / width


def _fit(test_type: str, bandwidth: float | None, rows: Rows) -> Fit:
    moments = rows.moments
    line = least_squares_estimates(moments, 0 * moments._rows)
    zt, za, a = z_statistics(rows.spread(slopes_of(line), line.intercept), bandwidth)
    statistic = zt if test_type == "zt" else za
    return Fit.without_posterior(statistic, replace(line, rho=a), moments.max_order)


def _lower_case(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else plain(value)


class PhillipsOuliaris(Classical):
    """The Zt or Za test, with the conventions and option names of arch's `phillips_ouliaris`.

    Attributes:
        test_type: "zt" or "za".
        bandwidth: The last lag with any weight, if whole. None chooses it from the data.
    """

    name: ClassVar[str] = "phillips-ouliaris"
    rejects_low: ClassVar[bool] = True

    test_type: str = option("zt", converter=_lower_case)
    bandwidth: float | None = option(None)

    def __check_init__(self) -> None:
        if self.test_type not in ("zt", "za"):
            raise bad_value("test_type", self.test_type, "give 'Zt' or 'Za'")
        value = 0 if self.bandwidth is None else self.bandwidth
        if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < np.inf:
            raise bad_value("bandwidth", value, "give a number of lags that is 0 or more")

    @property
    def _highest_order(self) -> int:
        return CHECKED_ORDER

    @property
    def null_law(self) -> NullLaw:  # type: ignore[override]
        return T_RATIO if self.test_type == "zt" else _ZA

    def row_stage(self) -> Stage:
        return Stage(Kernel(_fit, self.test_type, self.bandwidth), light=True)

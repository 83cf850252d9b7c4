"""Phillips and Ouliaris's tests: a first-order regression, corrected for serial correlation.

With u the T residuals of the regression in levels, a their first-order coefficient and
k_t = u_t - a u_{t-1}, let s be the sum of k_t^2, w its Bartlett long-run counterpart, and
U the sum of u_{t-1}^2. Then

    z = a - 1 - (w - s) / (2 U),    Za = T z,    Zt = z / sqrt(w / (T U)).
"""

from dataclasses import replace
from numbers import Real
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxcoint._errors import bad_value
from jaxcoint.data import DataSets, Diagnostics, Observations, diagnose
from jaxcoint.methods._base import CHECKED_ORDER, option, plain
from jaxcoint.methods._records import Estimates, Fit, slopes_of
from jaxcoint.methods._running import run_on_moments
from jaxcoint.methods.classical._classical import (
    Classical,
    least_squares_estimates,
    likelihood_ratio,
)
from jaxcoint.numerics import namespace

# Newey and West's (1994) constant for the Bartlett kernel's bandwidth.
_BARTLETT = 1.1447
# Residuals worked on at once: few enough to stay in cache.
_VALUES_PER_PASS = 60_000


def z_statistics(u: Float[Any, "... time"], bandwidth: float | None) -> tuple[Any, Any, Any]:
    """Zt, Za and a, for NumPy residuals with a batch in front or for one JAX series."""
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
        running = running.cumsum()
        before = jax.lax.dynamic_slice_in_dim(running, reach - 1 - index, n + reach + 1)
    narrow, wide = running[..., reach:] - before[..., 1:], running[..., reach:] - before[..., :-1]
    share = width - whole
    return ((1 - share) * xp.vecdot(narrow, narrow) + share * xp.vecdot(wide, wide)) / width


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

    def statistic(self, reduced: Observations) -> Float[Array, ""]:
        """Zt or Za."""
        return self._test_one(reduced)[0]

    def estimate(self, reduced: Observations) -> Estimates:
        """The regression in levels, and its residual's first-order coefficient."""
        return self._test_one(reduced)[1]

    def _null_scale(self, evidence: Any, rows: Any) -> Any:
        """Under the null Za is about -2 Zt^2."""
        return likelihood_ratio(evidence, rows) if self.test_type == "zt" else evidence / 2

    def _statistics(self, data: DataSets, compiled: bool) -> np.ndarray:
        return self._test_batch(data)[0]

    def _fit(self, data: DataSets, compiled: bool) -> tuple[Fit, Diagnostics]:
        fit = Fit.without_posterior(*self._test_batch(data), data.moments.max_order)
        return fit, run_on_moments(diagnose, data.moments, compiled, light=True)

    def _of_residuals(self, u: Any) -> tuple[Any, Any]:
        zt, za, a = z_statistics(u, self.bandwidth)
        return (zt if self.test_type == "zt" else za), a

    def _test_one(self, data: Observations) -> tuple[Array, Estimates]:
        moments = self._moments(data)
        line = least_squares_estimates(moments, 0 * moments._rows)
        terms = jnp.vstack([data.time.astype(data.y.dtype)] * bool(self.trend) + [data.x.T])
        statistic, rho = self._of_residuals(data.y - slopes_of(line) @ terms - line.intercept)
        return statistic, replace(line, rho=rho)

    @np.errstate(all="ignore")
    def _test_batch(self, data: DataSets) -> tuple[np.ndarray, Estimates]:
        """On the host, where each number of rows costs no compilation."""
        moments, length = data.moments, data.values.shape[1]
        line = least_squares_estimates(moments, 0 * moments._rows)
        weights = np.vstack([-line.beta, np.ones(data.size)]).T[:, None]
        counts = np.rint(moments._rows).astype(int) + moments.max_order
        found, step = np.empty((2, data.size)), max(1, _VALUES_PER_PASS // length)
        test = self._of_residuals  # Equinox takes as long to bind a method as we to test ten pairs.
        for count in np.unique(counts):
            members = np.flatnonzero(counts == count)
            for index in np.split(members, range(step, len(members), step)):
                u = weights[index] @ data.series(index)
                u -= line.intercept[index, None, None]
                if self.trend:
                    u -= line.trend_slope[index, None, None] * np.arange(length)
                u = u[:, 0] if count == length else u[~np.isnan(u)].reshape(-1, count)
                found[:, index] = test(u)
        return found[0], replace(line, rho=found[1])

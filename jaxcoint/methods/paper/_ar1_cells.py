"""Where the first-order likelihood of e = 1 - phi has its mass, as the cells of a quadrature.

It can peak within 1 / T of a unit root, within 1 / sqrt(T) of an interior point, or both, and it
has a spike wherever the filter all but cancels X. So the cells are a geometric ladder about e = 0,
joined with a ladder about each of two modes and about the spike.
"""

import jax
import numpy as np
from jaxtyping import Array, Float

from jaxcoint.data import Moments, Sums
from jaxcoint.methods._given_rho import GivenRho, given_rho
from jaxcoint.numerics import apply, ascending, column, exp, log, namespace, repeat, total

_RUNGS_ABOVE, _RUNGS_BELOW = 18, 12
_FAR = (1.5, 3, 6, 30)
_STANDARD_ERRORS = (-20, -8, -4.5, -2, 0, 2, 4.5, 8, 20)
_SPIKE_WIDTHS = (-25, -5, -1, 1, 5, 25)
_SEARCH_STEPS = 8
# The second search starts at no more than this over n.
_NEAR_UNIT_ROOT = 3.0
# Rounding error must not take all the curvature that beta and alpha leave to e.
_LEAST_CURVATURE = 1e-4


def condition(sums: Sums, e: Array, stationary: bool, intercept: bool) -> GivenRho:
    """The posterior given e, under either prior for the first residual."""
    precision = e * (2 - e) if stationary else namespace(e).ones_like(e)
    return given_rho(sums, e, precision if intercept else None)


def cell_edges(moments: Moments, stationary: bool) -> Float[Array, "edges *batch"]:
    """Sorted edges that cover 0 < e < 2 with a stationary start, or else the real line."""
    xp, n = namespace(moments), moments._rows
    sums = moments._sums if xp is np else jax.lax.stop_gradient(moments._sums)
    # Below this, filtering by e changes no series' sum of squares.
    ratios = [sums.past_past[i, i] / sums.step_step[i, i] for i in range(len(sums.step))]
    finest = 0.1 / xp.maximum(sums.count, xp.sqrt(total(ratios)))

    def ladder(rungs: int) -> Array:
        return 2 * exp(log(finest / 2)[None] * column(np.linspace(1, 0, rungs), n))

    def about(centre: Array, width: Array, multiples: tuple[float, ...]) -> Array:
        return (centre[None] + width[None] * column(multiples, centre)).reshape(-1, *n.shape)

    spike, width = _spike(sums, moments.intercept)
    starts = xp.stack([1 + 0 * spike, _near_unit_root(spike, sums.count)])
    edges = [
        column((0, *_FAR[: 1 if stationary else None]), n) + 0 * finest[None],
        ladder(_RUNGS_ABOVE),
        about(*_modes(sums.expanded(), starts, stationary, moments.intercept), _STANDARD_ERRORS),
        about(spike, width, _SPIKE_WIDTHS),
    ]
    if stationary:
        return ascending(xp.clip(xp.concatenate(edges), 0, 2))
    return ascending(xp.concatenate([*edges, -ladder(_RUNGS_BELOW)]))


def differences_start(moments: Moments) -> Array:
    """The e from which to search for the mode near a unit root.

    Where X drifts, that mode is at the filter that cancels the drift, and e = 0 can miss it.
    """
    sums = moments._sums
    return _near_unit_root(_spike(sums, moments.intercept)[0], sums.count)


def _near_unit_root(spike: Array, count: Array) -> Array:
    return namespace(spike).minimum(spike, _NEAR_UNIT_ROOT / count)


def _modes(sums: Sums, starts: Array, stationary: bool, intercept: bool) -> tuple[Array, Array]:
    """Gauss-Newton from the levels and the differences regression: e, and the peak's width."""
    xp = namespace(sums)

    def improve(_: int, estimate: tuple[Array, Array]) -> tuple[Array, Array]:
        e = xp.clip(estimate[0], 1e-3 / sums.count, 2 - 1e-5) if stationary else estimate[0]
        posterior = condition(sums, e, stationary, intercept)
        fit, alpha = posterior.fit, posterior.mean_alpha
        c = xp.concatenate([-fit.slope, xp.ones_like(fit.slope[:1])])
        # The products of R_{t-1} with 1, with each past value, and with each filtered series.
        one = total(c * sums.past) - alpha * sums.count
        past = apply(sums.past_past, c) - alpha[None] * sums.past
        step = apply(sums.past_step.swapaxes(0, 1), c) - alpha[None] * sums.step
        square = total(c * past) - alpha * one
        shared = (step + e[None] * (past - one[None] * posterior.alpha))[:-1]
        taken = (
            total(shared * apply(fit.inverse, shared)) + posterior.alpha_variance * (e * one) ** 2
        )
        curvature = xp.maximum(square - taken, _LEAST_CURVATURE * square)
        slope = total(c * step) + e * square
        if stationary and intercept:
            slope = slope + (1 - e) * alpha * alpha
        return e - slope / curvature, xp.sqrt(fit.rss / (sums.count * curvature))

    mode, error = repeat(improve, _SEARCH_STEPS, (starts, starts))
    if not stationary:
        return mode, error
    # From a mode outside the range, the likelihood falls off at that end exponentially.
    end = xp.clip(mode, 0, 2)
    return end, error * error / (error + xp.abs(mode - end))


def _spike(sums: Sums, intercept: bool) -> tuple[Array, Array]:
    """The e that minimises the filtered regressors' determinant, and that dip's half-width."""
    xp = namespace(sums)

    def improve(_: int, estimate: tuple[Array, Array]) -> tuple[Array, Array]:
        posterior = condition(sums, estimate[0], False, intercept)
        inverse, alpha = posterior.fit.inverse, posterior.alpha[:-1]
        pulled = apply(inverse, alpha)
        cross = total(total(inverse * sums.past_step[:-1, :-1])) - total(pulled * sums.step[:-1])
        square = total(total(inverse * sums.past_past[:-1, :-1]))
        square = square + total(pulled * (alpha * sums.count[None] - 2 * sums.past[:-1]))
        return -cross / square, 1 / xp.sqrt(square)

    return repeat(improve, _SEARCH_STEPS, (0 * sums.count, 0 * sums.count))

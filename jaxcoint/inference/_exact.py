"""Running the exact methods, and drawing from their posteriors."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from jaxcoint.execution._devices import batch_size, join, map_blocks, take
from jaxcoint.inference._settings import Settings
from jaxcoint.kernels import _ar1, _robust
from jaxcoint.kernels._diagnostics import diagnose
from jaxcoint.kernels._linalg import apply, cholesky
from jaxcoint.kernels._moments import Moments, to_relation
from jaxcoint.kernels._spread import GivenRho, Sums, given_rho

Runner = Callable[[Moments, Settings, bool], Any]

NUM_DRAWS = 4000
# Beside robust's draws: c_Y^2, scaled within each direction, as its posterior means are weighted.
MOMENT_WEIGHT = "moment_weight"
_DRAW_NODES = 48
# Pairs that the compiled kernel sees at once, and blocks of them in a call.
_BLOCK, _BLOCKS_PER_CALL = 32, 16
_NUMPY_BLOCK = 64


def runner(kernel: Callable[[Moments], Any]) -> Runner:
    """Run the kernel compiled, or on NumPy arrays as they are."""

    def run(moments: Moments, settings: Settings, compiled: bool) -> Any:
        if compiled:
            block = _BLOCK if moments.num_regressors < 4 else _BLOCK // 8
            return map_blocks(kernel, moments, block=block, blocks_per_call=_BLOCKS_PER_CALL)
        step = max(1, _NUMPY_BLOCK // moments.num_regressors**2)
        blocks = (take(moments, slice(i, i + step)) for i in range(0, batch_size(moments), step))
        with np.errstate(all="ignore"):
            return join([kernel(jax.tree.map(np.ascontiguousarray, block)) for block in blocks])

    return run


def summariser(summarise: Callable[[Moments], dict[str, Any]]) -> Runner:
    """`runner` for a method's summary together with the diagnostics."""

    def kernel(moments: Moments) -> dict[str, Any]:
        figures = summarise(moments)
        return {**figures, **diagnose(moments), "statistic": figures["log_bayes_factor"]}

    return runner(kernel)


def ar1_draws(moments: Moments, settings: Settings) -> dict[str, np.ndarray]:
    """Independent draws under the flat prior on phi."""
    rng, rule = np.random.default_rng(settings.seed), _ar1.quadrature(moments, False)
    log_mass, edges = rule.log_mass[..., 0].T, rule.edges[:, 0]
    (cell,), position = _draw_nodes(rng, log_mass)
    e = edges[cell] + np.diff(edges)[cell] * position
    posterior = _ar1.condition(Sums.of(moments._tail), e, False, moments.intercept)
    weights, level = _draw_spread(rng, posterior, moments._rows - moments.num_regressors)
    return _in_caller_units(moments, weights, level, e)


def robust_draws(moments: Moments, settings: Settings) -> dict[str, np.ndarray]:
    """Independent draws given cointegration, over every prior, order and direction."""
    rng, model = np.random.default_rng(settings.seed), _robust.mixture(moments)
    log_mass = model.integrand(_DRAW_NODES)[2][..., 0].transpose(1, 2, 3, 0)
    component, position = _draw_nodes(rng, log_mass)

    def pick(a: Any) -> Any:
        whole = np.broadcast_to(a, (*a.shape[:-4], *model.log_weight.shape))
        return whole[..., *component, 0]

    e = (pick(model.low) + pick(model.span) * position) ** 2
    precision = None if model.start_scale is None else e * (2 - e) * pick(model.start_scale)
    posterior = given_rho(jax.tree.map(pick, model.sums), e, precision)
    weights, level = _draw_spread(rng, posterior, pick(model.dof))

    direction = component[-1]
    weights = apply(model.rotation[:, :, direction, 0], weights)
    tilt = weights[-1] ** 2
    tilt *= np.bincount(direction)[direction] / np.bincount(direction, tilt)[direction]
    return {**_in_caller_units(moments, weights, level, e), MOMENT_WEIGHT: tilt[None]}


def _draw_nodes(rng: np.random.Generator, log_mass: Any) -> tuple[list[Any], np.ndarray]:
    """Draw from Gauss-Legendre rules along the last axis: which rule, and a point in (0, 1).

    Each node stands for a cell as wide as its weight.
    """
    mass = np.exp(log_mass.ravel() - log_mass.max())
    cumulative = np.cumsum(mass)
    stratified = (rng.permutation(NUM_DRAWS) + 0.5) / NUM_DRAWS * cumulative[-1]
    index = np.searchsorted(cumulative, stratified)
    remaining = (cumulative[index] - stratified) / mass[index]
    *rule, node = np.unravel_index(index, log_mass.shape)
    width = np.polynomial.legendre.leggauss(log_mass.shape[-1])[1] / 2
    return rule, np.cumsum(width)[node] - remaining * width[node]


def _draw_spread(rng: np.random.Generator, posterior: GivenRho, dof: Any) -> tuple[Any, Any]:
    """The weights (-beta, 1) and alpha, from their Student t given rho."""
    fit = posterior.fit
    sigma = np.sqrt(fit.rss / rng.chisquare(dof, NUM_DRAWS))
    noise: Any = sigma * rng.standard_normal(posterior.level.shape)
    weights = np.vstack([apply(cholesky(fit.inverse), noise[:-1]) - fit.slope, np.ones(NUM_DRAWS)])
    level = (weights * posterior.level).sum(0) + np.sqrt(posterior.level_variance) * noise[-1]
    return weights, level


def _in_caller_units(moments: Moments, weights: Any, level: Any, e: Any) -> dict[str, np.ndarray]:
    beta, alpha = to_relation(moments, -weights[:-1] / weights[-1], level / weights[-1])
    return {"beta": beta.T[None], "intercept": alpha[None], "rho": 1 - e[None]}

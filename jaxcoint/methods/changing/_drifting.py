"""A drifting relation: a line whose intercept and slope wander, plus a spread that reverts."""

import math

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from jaxcoint.methods.changing._belief import Belief
from jaxcoint.methods.changing._columns import Track, half_life, relation, with_twins
from jaxcoint.methods.changing._drift_prior import members, prior
from jaxcoint.methods.changing._kalman import Drift
from jaxcoint.methods.changing._moves import Moves, Scaling, as_pair, differences, standardise
from jaxcoint.methods.changing._passes import Estimates, both_passes
from jaxcoint.numerics import namespace, varying


def track_drifting(y: Float[ArrayLike, " time"], x: Float[ArrayLike, " time"]) -> Track:
    """The hedge ratio and intercept in each row, in the caller's dtype.

        y_t = a_t + beta_t (x_t - pivot) + M_t,    M_t = rho M_{t-1} + eps_t

    a and beta are random walks, and all shocks are Gaussian and independent. Their variances are
    constant, or follow the pair's recent volatility, and are raised for a jump. They, rho and the
    pivot are integrated out. The reported intercept is a_t - beta_t pivot. If neither a nor beta
    wanders, eps may be correlated with the moves of x.

    Rows with a NaN are skipped. An infinity, or series that are constant or collinear, give NaN.

    Returns:
        `columns`: beta, beta_sd, intercept, intercept_sd, spread (M) and zscore, each with a twin
        ending in _filtered that uses no later row. `overall`: half_life, reverting_share and
        reverting_share_sd, and log_bayes_factor_wandering_mean and _wandering_ratio, both against
        a fixed relation.
    """
    return _compiled(*as_pair(y, x))


@np.errstate(all="ignore")
def drifting(y: Array, x: Array) -> Track:
    """`track_drifting` of checked series. NumPy arrays share one compilation at any length."""
    xp, model = namespace((y, x)), prior(y.dtype)
    moves, units = standardise(y, x)
    filtered, smoothed, last = both_passes(model, moves)

    # Clegg and Krauss's share: the variance of M's moves, over that of M's and the line's.
    drift, count = model.drift, moves.used.sum().astype(y.dtype)
    centre, square = moves.x.sum() / count, (moves.x**2).sum() / count
    lever = square - 2 * centre * drift.pivot + drift.pivot**2
    reverting = 2 * drift.spread_var / (1 + drift.rho)
    shares = reverting / (reverting + drift.intercept_var + lever * drift.beta_var)
    share = (last.weight * shares).sum()
    evidence = {name: _log_mean(last.log_evidence[points]) for name, points in members().items()}
    fixed = xp.logaddexp(evidence.pop("fixed"), evidence.pop("correlated")) - math.log(2)
    overall = {
        "half_life": half_life(xp.exp((last.weight * np.log1p(-drift.rho)).sum())),
        "reverting_share": share,
        "reverting_share_sd": xp.sqrt((last.weight * (shares - share) ** 2).sum()),
        **{f"log_bayes_factor_{name}": value - fixed for name, value in evidence.items()},
    }
    overall = {name: xp.where(xp.isnan(units.slope), xp.nan, v) for name, v in overall.items()}
    return Track(with_twins(_columns, filtered, smoothed, units), overall)


def _log_mean(logs: Array) -> Array:
    xp = namespace(logs)
    return logs.max() + xp.log(xp.exp(logs - logs.max()).mean())


def _columns(estimates: Estimates, units: Scaling) -> Estimates:
    xp, x = namespace(estimates), units.x / units.x_scale
    variance = estimates["spread_var"] + x * (
        2 * estimates["covariance"] + x * estimates["beta_var"]
    )
    *line, spread, zscore = relation(estimates, units).items()
    band = "intercept_sd", abs(units.y_scale) * xp.sqrt(xp.maximum(variance, 0))
    return dict([*line, band, spread, zscore])


_compiled = jax.jit(drifting)


@jax.jit
def drifting_log_likelihood(
    y: Float[ArrayLike, " time"],
    x: Float[ArrayLike, " time"],
    *,
    rho: ArrayLike,
    spread_var: ArrayLike,
    intercept_var: ArrayLike,
    beta_var: ArrayLike,
    first_beta_var: ArrayLike,
    pivot: ArrayLike = 0.0,
) -> Float[Array, ""]:
    """ln p(y_2, ..., y_T | y_1, x) in the model of `track_drifting`, at given scalar parameters.

    The variances are constant. At the first row a is flat, M has its stationary law, and beta is
    N(0, first_beta_var). It is differentiable, for fitting the parameters yourself.

    Args:
        y: Shape (T,). Rows with a NaN are skipped.
        x: Shape (T,).
        rho: M's autoregressive coefficient, between -1 and 1.
        spread_var: The variance of M's shocks.
        intercept_var: The variance of a's steps.
        beta_var: The variance of beta's steps.
        first_beta_var: The variance of beta's first value.
        pivot: The value of x about which the line turns.
    """
    y, x = as_pair(y, x)
    moves, units = differences(y, x)
    given = rho, spread_var, intercept_var, beta_var, pivot, first_beta_var, 0.0
    if any(jnp.ndim(value) for value in given):
        raise ValueError("the parameters must be scalars; map over them with jax.vmap")
    drift = Drift(*(jnp.asarray(value, y.dtype) for value in given))
    drift = drift._replace(pivot=drift.pivot - x[jnp.argmax(units.complete)])

    def step(old: Belief, move: Moves) -> tuple[Belief, Array]:
        new, square, variance = drift.update(old, move)
        kept = jax.tree.map(lambda a, b: jnp.where(move.used, a, b), new, old)
        return kept, jnp.where(move.used, -(jnp.log(2 * math.pi * variance) + square) / 2, 0)

    first = jax.tree.map(lambda value: varying(value, y[0]), drift.first())
    return jax.lax.scan(step, first, moves)[1].sum()

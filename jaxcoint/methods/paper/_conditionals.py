"""The samplers' parts, for use inside a larger sampler. Each leaves the posterior invariant."""

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, PRNGKeyArray

from jaxcoint.data import Moments, check_single
from jaxcoint.methods.paper import _modes, _moves
from jaxcoint.methods.paper._model import Model, Point, model_of, units_of
from jaxcoint.methods.paper._state import AnyState, as_state
from jaxcoint.methods.paper._transition import check_jump
from jaxcoint.numerics import key_words, scalars


def _open(moments: Moments, state: AnyState) -> tuple[Model, Point]:
    model = model_of(moments)
    return model, units_of(moments).point(as_state(moments, state), moments.intercept)


def _noise(key: PRNGKeyArray, moments: Moments, normals: int, uniforms: int) -> tuple[list, list]:
    return scalars(key_words(key), 0, normals, uniforms, moments._gram.dtype)


def _close(moments: Moments, state: AnyState, point: Point, *changed: str) -> AnyState:
    """The state with only the named fields taken from the point."""
    new = units_of(moments).state(point)
    changed += ("trend_slope",) * ("beta" in changed and moments._design.trend)
    return as_state(moments, state)._replace(**{name: getattr(new, name) for name in changed})


@jax.jit
def log_density(moments: Moments, state: AnyState) -> Float[Array, ""]:
    """The log likelihood plus the log prior, -ln s2, of the paper's model. Differentiable.

    It is a density in (beta, intercept, rho, xi, sigma2). Entries of `xi` beyond the state's order
    are ignored, as is `rho` at order 0 and `intercept` in a model without one.
    """
    model, point = _open(moments, state)
    return model.log_density(point) - (model.count + 2) * jnp.log(moments._basis[-1, -1])


@jax.jit
def draw_autoregression(key: PRNGKeyArray, moments: Moments, state: AnyState) -> AnyState:
    """Draw (rho, xi) from their normal conditional at the state's order."""
    model, point = _open(moments, state)
    normals = _noise(key, moments, moments.max_order, 0)[0]
    point = _moves.draw_dynamics(model.autoregression(point.line), point, normals)
    return _close(moments, state, point, "rho", "xi")


@jax.jit
def draw_regression(key: PRNGKeyArray, moments: Moments, state: AnyState) -> AnyState:
    """Draw (beta, intercept), and any trend's slope, from their normal conditional."""
    model, point = _open(moments, state)
    point = _moves.draw_line(model, point, _noise(key, moments, len(point.line), 0)[0])[0]
    return _close(moments, state, point, "beta", "intercept")


@jax.jit
def draw_variance(key: PRNGKeyArray, moments: Moments, state: AnyState) -> AnyState:
    """Draw sigma2 from its scaled inverse chi-square conditional."""
    model, point = _open(moments, state)
    chi_square = jax.random.chisquare(key, model.count, dtype=moments._gram.dtype)
    point = point._replace(sigma2=model.squared_shocks(point) / chi_square)
    return _close(moments, state, point, "sigma2")


def jump_order(
    key: PRNGKeyArray, moments: Moments, state: AnyState, *, min_order: int = 0, heat: float = 1.0
) -> tuple[AnyState, Bool[Array, ""]]:
    """Try a reversible jump to another order, then draw (rho, xi). Also says if it was accepted.

    Args:
        key: For the proposal, the acceptance and the draw.
        moments: From `lag_moments`.
        state: Where the chain is.
        min_order: The smallest order; 0 is white noise.
        heat: A jump from k to k' is proposed with probability proportional to exp(-heat |k' - k|).
    """
    check_single(moments)
    check_jump(min_order, moments.max_order - 1, heat)
    return _jump_order(key, moments, state, int(min_order), float(heat))


@jax.jit(static_argnums=(3, 4))
def _jump_order(
    key: PRNGKeyArray, moments: Moments, state: AnyState, min_order: int, heat: float
) -> tuple[AnyState, Bool[Array, ""]]:
    model, point = _open(moments, state)
    normals, uniforms = _noise(key, moments, moments.max_order, 2)
    fit = model.autoregression(point.line)
    proposal = _moves.OrderProposal.of(min_order, moments.max_order, heat)
    point, accepted = _moves.jump_order(model, fit, point, proposal, uniforms)
    point = _moves.draw_dynamics(fit, point, normals)
    return _close(moments, state, point, "order", "rho", "xi"), accepted


@jax.jit
def jump_mode(
    key: PRNGKeyArray, moments: Moments, state: AnyState
) -> tuple[AnyState, Bool[Array, ""]]:
    """Try a jump of (beta, intercept) to near either mode, then draw (rho, xi).

    It finds the modes on every call, so it suits moments that change from step to step.
    """
    (model, point), m = _open(moments, state), moments.max_order
    normals, uniforms = _noise(key, moments, m + len(point.line), 4)
    modes = _modes.find_modes(model, m)
    point, fit, accepted = _modes.jump_mode(model, modes, point, normals[m:], uniforms)
    point = _moves.draw_dynamics(fit, point, normals[:m])
    return _close(moments, state, point, "beta", "intercept", "rho", "xi"), accepted

"""A caller's method, as stages. It is wrapped, so no name in its class can replace one of ours."""

import math
from dataclasses import replace
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxcoint.data import Design, Observations, Rows
from jaxcoint.methods._base import Method, tuning_of
from jaxcoint.methods._records import NUM_DRAWS, Draws, Estimates, Fit
from jaxcoint.methods._staged import CHECKED_ORDER, StagedMethod
from jaxcoint.methods._traits import Runner, Stage
from jaxcoint.numerics import Kernel, take


def staged(method: Method) -> StagedMethod:
    """The form in which the package runs any method."""
    if isinstance(method, StagedMethod):
        return method
    return OwnMethod(wrapped=method, seed=method.seed)


def _of_wrapped(name: str) -> Any:
    return property(lambda self: getattr(self.wrapped, name))


class OwnMethod(StagedMethod):
    """Its one stage runs the caller's functions on each data set's rows."""

    wrapped: Method = eqx.field(kw_only=True)

    name, rejects_low = _of_wrapped("name"), _of_wrapped("rejects_low")
    masked, null_draws = _of_wrapped("masked"), _of_wrapped("null_draws")

    @property
    def written(self) -> Method:
        return self.wrapped

    def statistic(self, reduced: Observations) -> Float[Array, ""]:
        """The caller's `reduce` and then `statistic`."""
        return as_statistic(self.name, self.wrapped.statistic(self.wrapped.reduce(reduced)))

    def design(self, num_regressors: int) -> Design:
        trend = vars(self.wrapped).get("trend") == "ct"
        return Design(num_regressors, CHECKED_ORDER, trend=trend)

    def row_stage(self) -> Stage:
        return Stage(Kernel(_fit, self.wrapped), light=True, single=True)

    def draws(self, rows: Rows, run: Runner) -> Draws:
        if type(self.wrapped).draw is Method.draw:
            return Draws({})
        drawn = take(run(Stage(Kernel(_draws, self.wrapped), single=True), rows), 0)
        return Draws({name: values[None] for name, values in drawn.items()})

    def calibrated_as(self) -> StagedMethod:
        return staged(replace(self.wrapped, **tuning_of(self.wrapped)))


def own_results(method: Method, data: Observations) -> tuple[Array, Estimates]:
    """The statistic and estimates of a caller's method, checked."""
    reduced = method.reduce(data)
    statistic = as_statistic(method.name, method.statistic(reduced))
    return statistic, _completed(method.name, method.estimate(reduced), data)


def _fit(method: Method, rows: Rows) -> Fit:
    statistic, found = own_results(method, rows.observations())
    if found.trend_slope is None and rows.moments._design.trend:
        found = replace(found, trend_slope=jnp.zeros_like(statistic))
    return Fit.without_posterior(statistic, found, CHECKED_ORDER)


def _draws(method: Method, rows: Rows) -> dict[str, Array]:
    data = rows.observations()
    reduced, keys = method.reduce(data), jax.random.split(jax.random.key(method.seed), NUM_DRAWS)
    drawn = jax.vmap(lambda key: _completed(method.name, method.draw(key, reduced), data))(keys)
    names = "beta", "intercept", "rho", "trend_slope", "y_share", "loadings"
    given = {name: value for name in names if (value := getattr(drawn, name)) is not None}
    return {**(drawn.extras or {}), **given}


def as_statistic(name: str, value: Any) -> Array:
    """Refuse anything but one real number."""
    if not jnp.isscalar(value) or jnp.iscomplexobj(value):
        found = f"shape {value.shape}" if hasattr(value, "shape") else type(value).__name__
        raise ValueError(f"method {name!r} must return one real number, not {found}")
    return jnp.asarray(value, float)


def _completed(name: str, estimates: Any, data: Observations) -> Estimates:
    """The estimates as arrays of their full shapes."""
    if not isinstance(estimates, Estimates):
        raise ValueError(f"method {name!r} must return Estimates, not {type(estimates).__name__}")
    slopes = data.x.shape[1:]
    needed = {"beta": slopes, "beta_sd": slopes, "intercept": (), "rho": ()}
    optional = {"trend_slope": (), "y_share": (), "loadings": (slopes[0] + 1,)}
    arrays: dict[str, Any] = {}
    for field, shape in {**needed, **optional, "residual": data.y.shape}.items():
        if (value := getattr(estimates, field)) is None and field not in needed:
            continue
        if value is math.nan or value is None:
            value = jnp.full(shape, jnp.nan)
        if jnp.size(value) != math.prod(shape):
            raise ValueError(f"method {name!r} gave {field} shape {jnp.shape(value)}, not {shape}")
        arrays[field] = jnp.asarray(value, float).reshape(shape)
    extras = {key: jnp.asarray(value, float) for key, value in (estimates.extras or {}).items()}
    for key, value in extras.items():
        if not isinstance(key, str) or value.ndim > 1 or value.shape == data.y.shape:
            raise ValueError(
                f"method {name!r} gave the extra {key!r} shape {value.shape}; give each a name as "
                "text, and one number or a short vector"
            )
    return Estimates(**arrays, extras=extras or None)

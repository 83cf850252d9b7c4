"""The sufficient statistics that every method reads instead of the observations."""

from numbers import Integral
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from jaxcoint.kernels._arrays import namespace, total
from jaxcoint.kernels._linalg import apply
from jaxcoint.kernels._rank import full_rank


class Moments(eqx.Module):
    """The Gram matrix of one data set, as a pytree whose size does not depend on T.

    Build it with `lag_moments`. Its array fields are private and may change.
    """

    # With z = (X, Y), the working coordinates are w = whitening (z - origin), and
    # z = origin + basis w. Both matrices are lower triangular and the levels of w are
    # orthonormal, so its last element is the least-squares residual. With an intercept the origin
    # is z_m, the last observation conditioned on; without one it is 0.
    #
    # `gram` sums over t > m the outer products of
    #     (dw_{t-1}, ..., dw_{t-m+1}, w_{t-1}, dw_t, 1).
    # Inside the package a batch may follow on trailing axes of every field.
    _gram: Float[Array, "features features *batch"]
    _basis: Float[Array, "series series *batch"]
    _whitening: Float[Array, "series series *batch"]
    _origin: Float[Array, "series *batch"]
    num_regressors: int = eqx.field(static=True)
    max_order: int = eqx.field(static=True)
    intercept: bool = eqx.field(static=True)

    @property
    def _tail(self) -> Array:
        """The Gram matrix of (w_{t-1}, dw_t, 1)."""
        start = (self.num_regressors + 1) * (self.max_order - 1)
        return self._gram[start:, start:]

    @property
    def _blocks(self) -> tuple[Array, Array]:
        """The products, indexed (term, series, term, series), and the sums, (term, series)."""
        shape, batch = (self.max_order + 1, self.num_regressors + 1), self._gram.shape[2:]
        return (
            self._gram[:-1, :-1].reshape(*shape, *shape, *batch),
            self._gram[-1, :-1].reshape(*shape, *batch),
        )

    @property
    def _rows(self) -> Array:
        """n = T - max_order, the number of rows summed."""
        return self._gram[-1, -1]


def min_observations(num_regressors: int, max_order: int) -> int:
    """The shortest series whose Gram matrix has full rank with two rows to spare."""
    return max_order + (num_regressors + 1) * (max_order + 1) + 3


def check_count(name: str, value: Any, least: int, most: int | None = None) -> None:
    """Refuse an option that is not a whole number in its range."""
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not whole or value < least or (most is not None and value > most):
        allowed = f"of at least {least}" if most is None else f"from {least} to {most:,}"
        raise ValueError(f"{name} is {value!r}; give a whole number {allowed}")


def check_flag(name: str, value: Any) -> None:
    """Refuse an option that is not True or False."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} is {value!r}; give True or False, as a static argument of jit")


def check_single(moments: Moments) -> None:
    """Refuse anything but the moments of one data set."""
    if not isinstance(moments, Moments):
        raise TypeError(f"expected the result of lag_moments, not {type(moments).__name__}")
    if moments._gram.ndim != 2:
        raise ValueError("these moments hold a batch; map the kernel over it with jax.vmap")


def as_series(y: ArrayLike, x: ArrayLike) -> Float[Array, "series time"]:
    """Each regressor, then y, in one floating dtype."""
    y, x = jnp.asarray(y), jnp.asarray(x)
    if y.ndim != 1 or x.ndim not in (1, 2) or len(x) != len(y) or x.shape[1:] == (0,):
        raise ValueError(
            f"y has shape {y.shape} and x {x.shape}; give y as (T,) and x as (T,) or "
            "(T, regressors) of the same length, and use jax.vmap for a batch"
        )
    if jnp.iscomplexobj(y) or jnp.iscomplexobj(x):
        raise ValueError("y or x is complex; give real values")
    floats = [a.dtype for a in (y, x) if jnp.issubdtype(a.dtype, jnp.floating)]
    widest = max(np.dtype(np.float32), *floats, key=lambda d: d.itemsize) if floats else float
    dtype = jax.dtypes.canonicalize_dtype(widest)
    return jnp.concatenate([x.reshape(len(y), -1).T.astype(dtype), y[None].astype(dtype)])


def lag_moments(
    y: Float[ArrayLike, " time"],
    x: Float[ArrayLike, "time ..."],
    max_order: int,
    intercept: bool = True,
) -> Moments:
    """Reduce one data set to the statistics that all the kernels need, in the caller's dtype.

    The series are centred and scaled, and the least-squares fit is subtracted, before any product
    is summed; that is what keeps float32 accurate. Bad values raise nothing: a NaN, an infinity, or
    series that are constant, linear or collinear to rounding error give NaN from every kernel.

    Args:
        y: Shape (T,).
        x: Shape (T,) or (T, regressors).
        max_order: The largest autoregressive order, and the number of observations conditioned on.
        intercept: Whether the relation has a constant.
    """
    check_count("max_order", max_order, 1)
    check_flag("intercept", intercept)
    series = as_series(y, x)
    needed = min_observations(len(series) - 1, max_order)
    if series.shape[1] < needed:
        raise ValueError(
            f"too few rows: order {max_order} with {len(series) - 1} regressor(s) needs "
            f"{needed} observations, not {series.shape[1]}"
        )
    return _screened_moments(series, int(max_order), bool(intercept))


@jax.jit(static_argnums=(1, 2))
def _screened_moments(z: Float[Array, "series time"], max_order: int, intercept: bool) -> Moments:
    with jax.default_matmul_precision("highest"):
        moments = reduce_series(z, max_order, intercept)
    arrays = jax.lax.stop_gradient((moments._gram, moments._whitening, jnp.abs(z).max(1)))
    usable = full_rank(*arrays, intercept)
    return jax.tree.map(lambda a: a * jnp.where(usable, 1, jnp.nan), moments)


def reduce_series(z: Any, max_order: int, intercept: bool) -> Moments:
    """The moments of a NumPy or JAX array shaped (..., series, time), with the batch in front."""
    xp = namespace(z)
    origin = z[..., max_order - 1] if intercept else xp.zeros_like(z[..., 0])
    w, basis, whitening = _whiten(z - origin[..., None], intercept, xp)
    if intercept:
        w = w - w[..., max_order - 1 : max_order]
    terms = lag_terms(w, max_order)
    features = xp.concatenate([*terms, xp.ones_like(terms[0][..., :1, :])], -2)
    gram = features @ xp.swapaxes(features, -1, -2)
    return Moments(gram, basis, whitening, origin, z.shape[-2] - 1, max_order, intercept)


def lag_terms(w: Any, max_order: int) -> list[Any]:
    """The Gram matrix's terms in its order, each with T - max_order rows along the last axis."""
    steps, last = w[..., 1:] - w[..., :-1], max_order - 1
    lags = [steps[..., last - lag : -lag] for lag in range(1, max_order)]
    return [*lags, w[..., last:-1], steps[..., last:]]


def _whiten(z: Any, centre: bool, xp: Any) -> tuple[Any, Any, Any]:
    """Gram-Schmidt over the series: the orthonormal series, the basis and its inverse."""
    size = z.shape[-2]
    rest = z - z.mean(-1, keepdims=True) if centre else z
    inverse = xp.broadcast_to(xp.eye(size, dtype=z.dtype), (*z.shape[:-1], size))
    series, columns, rows = [], [], []
    for done in range(size):
        products = (rest * rest[..., :1, :]).mean(-1, keepdims=True)
        scale = xp.sqrt(products[..., :1, :])
        series.append(rest[..., :1, :] / scale)
        rows.append(inverse[..., :1, :] / scale)
        loading = products / scale
        columns.append(xp.concatenate([xp.zeros_like(z[..., :done, :1]), loading], -2))
        rest = rest[..., 1:, :] - loading[..., 1:, :] * series[-1]
        inverse = inverse[..., 1:, :] - loading[..., 1:, :] * rows[-1]
    return xp.concatenate(series, -2), xp.concatenate(columns, -1), xp.concatenate(rows, -2)


def to_relation(moments: Moments, slope: Array, level: Array) -> tuple[Array, Array]:
    """The caller's beta and alpha for the working spread w_Y - slope'w_X - level."""
    whitening, origin = moments._whitening, moments._origin
    beta = apply(slope_scale(moments), slope) - whitening[-1, :-1] / whitening[-1, -1:]
    return beta, level / whitening[-1, -1] + origin[-1] - total(beta * origin[:-1])


def slope_scale(moments: Moments) -> Float[Array, "regressors regressors *batch"]:
    """The derivative of beta with respect to the working slope."""
    return moments._whitening[:-1, :-1].swapaxes(0, 1) / moments._whitening[-1:, -1:]

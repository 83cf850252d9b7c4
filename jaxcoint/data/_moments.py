"""The sufficient statistics that most methods read instead of the observations."""

from dataclasses import dataclass, field
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from jaxcoint._errors import check_count
from jaxcoint.data._design import Design
from jaxcoint.data._rank import full_rank
from jaxcoint.data._seasons import partial_out_seasons, without_seasons
from jaxcoint.data._sums import Sums
from jaxcoint.data._terms import resolve_period, resolve_trend
from jaxcoint.numerics import apply, batch_last, materialise, namespace, time_dot, time_sum, total


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class Moments:
    """The Gram matrix of one data set, as a pytree whose size does not depend on T.

    Build it with `lag_moments`. Its array fields are private and may change.
    """

    # With z = (X, Y), the working coordinates are w = whitening (z - origin), and
    # z = origin + basis w. Both matrices are lower triangular and the levels of w are
    # orthonormal, so its last element is the least-squares residual. With an intercept the origin
    # is z_m, the last observation conditioned on; without one it is 0.
    # With a trend z starts with time, so the rest of w is detrended. Seasons are removed from z.
    # `_gram` sums products of w's terms, as `Design` lays them out.
    # Inside the package a batch may follow on trailing axes of every field.
    _gram: Float[Array, "features features *batch"]
    _basis: Float[Array, "series series *batch"]
    _whitening: Float[Array, "series series *batch"]
    _origin: Float[Array, "series *batch"]
    _design: Design = field(metadata={"static": True})
    # The first m rows of w, if the design keeps them.
    _head: Any = None

    @property
    def num_regressors(self) -> int:
        """The number of series in x."""
        return self._design.num_regressors

    @property
    def max_order(self) -> int:
        """The largest autoregressive order, and the number of observations conditioned on."""
        return self._design.max_order

    @property
    def intercept(self) -> bool:
        """Whether the relation has a constant."""
        return self._design.intercept

    @property
    def trend(self) -> str:
        """The relation's deterministic terms: "n", "c" or "ct"."""
        return "ct" if self._design.trend else "c" if self.intercept else "n"

    @property
    def _mean(self) -> Float[Array, "series *batch"]:
        """The mean of w over all T rows. It needs the head."""
        sums = self._sums
        return (total(self._head) + sums.past + sums.step) / (self._rows + self.max_order)[None]

    @property
    def _sums(self) -> Sums:
        """What a first-order model reads."""
        return self._design.first_order(self._gram)

    @property
    def _rows(self) -> Array:
        """n = T - max_order, the number of rows summed."""
        return self._design.count(self._gram)


def check_single(moments: Moments) -> None:
    """Refuse anything but the moments of one data set."""
    if not isinstance(moments, Moments):
        raise TypeError(f"expected the result of lag_moments, not {type(moments).__name__}")
    if moments._gram.ndim != 2:
        raise ValueError("these moments hold a batch; map the kernel over it with jax.vmap")


def series_rows(y: ArrayLike, x: ArrayLike) -> list[Float[Array, " time"]]:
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
    return [row.astype(dtype) for row in ([x, y] if x.ndim == 1 else [*x.T, y])]


def lag_moments(
    y: Float[ArrayLike, " time"],
    x: Float[ArrayLike, "time ..."],
    max_order: int,
    intercept: bool = True,
    *,
    trend: str | None = None,
    seasonal: int | None = None,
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
        trend: "n" for no constant, "c" for one, or "ct" for a linear trend in the row's number,
            from 0, as well. None follows `intercept`.
        seasonal: A period in rows. Centred seasonal dummies are then removed from each series.
    """
    check_count("max_order", max_order, 1)
    terms = *resolve_trend(trend, intercept), resolve_period(seasonal)
    return moments_of(y, x, Design(len(series_rows(y, x)) - 1, int(max_order), *terms))


def moments_of(
    y: ArrayLike, x: ArrayLike, design: Design, time: Array | None = None, many: bool = False
) -> Moments:
    """`lag_moments` for a design, and for rows that may be numbered with gaps."""
    series = jnp.stack(series_rows(y, x))
    check_length(design, series.shape[1])
    return _checked_moments(series, design, time, many)


def check_length(design: Design, length: int) -> None:
    """Refuse a data set with too few complete rows."""
    design.check_period(length)
    if length < design.min_observations:
        raise ValueError(
            f"too few rows: {length} complete observations, but order {design.max_order} with "
            f"{design.num_regressors} regressor(s) needs {design.min_observations} observations"
        )


@jax.jit(static_argnums=(1, 3))
def _checked_moments(
    z: Float[Array, "series time"], design: Design, time: Any, many: bool
) -> Moments:
    time = jnp.arange(z.shape[1]) if time is None else time
    with jax.default_matmul_precision("highest"):
        z = design.with_time(without_seasons(z, time, design), time)
        return if_full_rank(reduce_series(z, design, time, many=many), z, many)


def if_full_rank(moments: Moments, z: Float[Array, "series time"], many: bool) -> Moments:
    """The moments of these series, or NaN if some variable in them is only rounding error."""
    gram, whitening, z = jax.lax.stop_gradient((moments._gram, moments._whitening, z))

    def check(*arrays: Array) -> Array:
        return full_rank(moments._design, *arrays)

    usable = (batch_last(check) if many else check)(gram, whitening, _magnitude(z))
    return jax.tree.map(lambda a: a * jnp.where(usable, 1, jnp.nan), moments)


def _magnitude(z: Float[Array, "series time"]) -> Float[Array, " series"]:
    """The largest absolute values. As with `time_sum`, two reductions are quicker than one."""
    start = np.zeros((), z.dtype)
    both = jax.lax.reduce([z, -z], [start, start], lambda a, b: list(map(jnp.maximum, a, b)), (1,))
    return jnp.maximum(*both)


def reduce_series(
    z: Any, design: Design, time: Any = None, mask: Any = None, many: bool = False
) -> Moments:
    """The moments of a NumPy or JAX array shaped (..., series, time), with the batch in front.

    The series are those of `Design.with_time`, with any seasons already removed. Only a design
    with dummies among its terms needs the rows' numbers again; it takes no `mask`, which is
    0 for padding after the last row. `many` is as in `Design.gram`.
    """
    xp, start = namespace(z), design.max_order - 1
    origin = z[..., start] if design.intercept else xp.zeros_like(z[..., 0])
    w, basis, whitening = _whiten(z, design.intercept, mask)
    if design.intercept:
        w = w - w[..., start : start + 1]
    if design.seasonal and design.season_fit == "terms":
        features = partial_out_seasons(design.features(w), time, design)
        gram = features @ features.mT
    else:
        weights = None if mask is None else mask[..., design.max_order :]
        gram = design.gram(materialise(w) if many else w, weights, many)
    head = w[..., : design.max_order].mT if design.keeps_head else None
    return Moments(gram, basis, whitening, origin, design, head)


def _whiten(z: Any, centre: bool, mask: Any) -> tuple[Any, Any, Any]:
    """Gram-Schmidt over the series: the orthonormal series, the basis and its inverse."""
    xp, size = namespace(z), z.shape[-2]

    rows = z.shape[-1] if mask is None else time_sum(mask := mask[..., None, :])

    def mean(values: Any, times: Any) -> Any:
        return time_dot(values, times if mask is None else times * mask) / rows

    rest = z - z[..., :1] if centre else z
    if centre:
        rest = rest - (time_sum(rest) if mask is None else time_dot(rest, mask)) / rows
    inverse = xp.broadcast_to(xp.eye(size, dtype=z.dtype), (*z.shape[:-1], size))
    series, columns, inverses = [], [], []
    for done in range(size):
        products = mean(rest, rest[..., :1, :])
        scale = xp.sqrt(products[..., :1, :])
        series.append(rest[..., :1, :] * (1 / scale))
        inverses.append(inverse[..., :1, :] / scale)
        loading = products / scale
        columns.append(xp.concatenate([xp.zeros_like(z[..., :done, :1]), loading], -2))
        rest = rest[..., 1:, :] - loading[..., 1:, :] * series[-1]
        inverse = inverse[..., 1:, :] - loading[..., 1:, :] * inverses[-1]
    return xp.concatenate(series, -2), xp.concatenate(columns, -1), xp.concatenate(inverses, -2)


def to_relation(moments: Moments, slope: Array, alpha: Array) -> tuple[Array, Array]:
    """The caller's beta and alpha for the working spread w_Y - slope'w_X - alpha.

    Here and below, with a trend time is the first of X, and its slope the first of beta.
    """
    whitening, origin = moments._whitening, moments._origin
    beta = apply(slope_scale(moments), slope) - whitening[-1, :-1] / whitening[-1, -1:]
    return beta, alpha / whitening[-1, -1] + origin[-1] - total(beta * origin[:-1])


def slope_scale(moments: Moments) -> Float[Array, "regressors regressors *batch"]:
    """The derivative of beta with respect to the working slope."""
    return moments._whitening[:-1, :-1].swapaxes(0, 1) / moments._whitening[-1:, -1:]


def spread_weights(moments: Moments, beta: Any) -> Float[Array, "series *batch"]:
    """Y - beta'X as a combination of the working series."""
    return moments._basis[-1] - total(beta[:, None] * moments._basis[:-1])

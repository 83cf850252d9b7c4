"""The paper's model of order k, as the samplers see it.

    R_t = Y_t - beta'X_t - alpha,    R_t = rho R_{t-1} + sum_{i<k} xi_i dR_{t-i} + eps_t

Its sum of squared shocks is quadratic in (alpha, beta) and in (rho, xi), with coefficients that
are the moments. With an intercept, R_m ~ N(0, s2) is one more observation. A trend is one
more regressor, the first.
"""

from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Array

from jaxcoint.data import PAST, STEP, Design, Moments, check_single, slope_scale, to_relation
from jaxcoint.methods.paper._state import AnyState, State, TrendState
from jaxcoint.numerics import (
    Biquadratic,
    Factor,
    Scalars,
    Square,
    apply,
    biquadratic,
    contract,
    dot,
    factorise,
    log,
    multiply,
    namespace,
    total,
    unroll,
    unrolls,
    varying,
)


class Point(NamedTuple):
    """A state in working coordinates."""

    line: Scalars  # alpha, if there is an intercept, then the slope
    dynamics: Scalars  # rho - 1, then xi
    sigma2: Any
    order: Any


class Model(NamedTuple):
    """The sum of squared shocks, as a form in (1 - rho, -xi, 1) and (-alpha, -beta, 1)."""

    form: Biquadratic
    count: Array  # type: ignore[assignment]  # of shocks; hides tuple.count
    start_weight: float | Array  # of alpha^2, the square of R_m: 1 with an intercept, else 0

    def residual_gram(self, line: Scalars) -> Square:
        """The Gram matrix of (R_{t-1}, dR_{t-1}, ..., dR_{t-m+1}, dR_t)."""
        return contract(self.form, _signed(line), 1)

    def autoregression(self, line: Scalars) -> Factor:
        """The regression of dR_t on R_{t-1} and the lags of dR, at every order."""
        return factorise(self.residual_gram(line))

    def filtered_gram(self, dynamics: Scalars) -> Square:
        """The Gram matrix of (1, X, Y) after each passes through the autoregressive filter."""
        gram = contract(self.form, _signed(dynamics), 0)
        if isinstance(gram, list):
            return [[gram[0][0] + self.start_weight], *gram[1:]]
        return gram.at[0, 0].add(self.start_weight)

    def squared_shocks(self, point: Point) -> Array:
        """The sum of eps_t^2."""
        gram, c = self.filtered_gram(point.dynamics), _signed(point.line)
        return total(c[i] * (gram[i][i] * c[i] + 2 * dot(gram[i], c[:i])) for i in range(len(c)))

    def log_density(self, point: Point) -> Array:
        """The log likelihood plus the log prior, in working units."""
        log_variance = log(point.sigma2)
        fit = self.count * (log_variance + np.log(2 * np.pi).item())
        return -(fit + self.squared_shocks(point) / point.sigma2) / 2 - log_variance


def _signed(coefficients: Scalars) -> Scalars:
    return [*(-c for c in coefficients), 1.0]


def model_of(moments: Moments) -> Model:
    """Arrange the moments by term (past value, lags, step) and variable (1, X, Y)."""
    check_single(moments)
    m, constant = moments.max_order, moments._design.constant
    index = moments._design.positions[[PAST, *range(m - 1), STEP]]
    if moments.intercept:
        # The constant has a past value and no steps; those point to a row of zeros.
        index = np.column_stack([[constant] + [constant + 1] * m, index])
    tensor = namespace(moments).pad(moments._gram, (0, 1))[
        index[:, None, :, None], index[None, :, None, :]
    ]
    form = biquadratic(tensor, index <= constant)
    return Model(form, moments._rows + int(moments.intercept), float(moments.intercept))


def is_unrolled(design: Design) -> bool:
    """Whether the model is held as scalars alone, so that NumPy can work with it too."""
    return unrolls(design.num_terms, design.width + design.intercept)


class Units(NamedTuple):
    """The affine map between a `Point`'s line and the caller's (alpha, beta), and that of s2."""

    centre: Scalars
    to_caller: Square
    to_working: Square
    variance: Array
    trend: Any  # () with a trend and None without, so that it stays static under `jit`

    def line(self, point: Point) -> Scalars:
        """The point's line, with alpha = 0 put in if it has none."""
        return [0 * point.line[0]] * (len(self.centre) - len(point.line)) + point.line

    def state(self, point: Point) -> AnyState:
        """The point in the caller's units."""
        xp, moved = namespace(point), multiply(self.to_caller, self.line(point))
        line = [c + v for c, v in zip(self.centre, moved, strict=True)]
        dynamics = xp.stack(point.dynamics)
        order = varying(xp.asarray(point.order, np.int32), point.sigma2)
        sigma2 = point.sigma2 * self.variance
        rest = line[0], 1 + dynamics[0], dynamics[1:], sigma2, order
        if self.trend is None:
            return State(xp.stack(line[1:]), *rest)
        return TrendState(xp.stack(line[2:]), *rest, line[1])

    def point(self, state: AnyState, intercept: bool) -> Point:
        """The state in working units."""
        slope = [state.trend_slope] if isinstance(state, TrendState) else []
        values = [state.intercept, *slope, *state.beta]
        line = multiply(self.to_working, [v - c for v, c in zip(values, self.centre, strict=True)])
        dynamics = [state.rho - 1, *state.xi]
        return Point(
            line[0 if intercept else 1 :], dynamics, state.sigma2 / self.variance, state.order
        )


def units_of(moments: Moments) -> Units:
    """Read the map from the moments' basis."""
    xp, sigma, x_origin = namespace(moments), moments._basis[-1, -1], moments._origin[:-1]
    beta, alpha = to_relation(moments, xp.zeros_like(x_origin), xp.zeros_like(sigma))
    scale, inverse = slope_scale(moments), moments._basis[:-1, :-1].T / sigma

    def bordered(corner: Array, top: Array, block: Array) -> Square:
        return unroll(xp.vstack([xp.append(corner, top), xp.pad(block, [(0, 0), (1, 0)])]))

    to_caller = bordered(sigma, -apply(scale.T, x_origin), scale)
    to_working = bordered(1 / sigma, x_origin / sigma, inverse)
    trend = () if moments._design.trend else None
    return Units([alpha, *beta], to_caller, to_working, sigma**2, trend)

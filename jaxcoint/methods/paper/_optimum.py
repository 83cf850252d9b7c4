"""The posterior mode of the paper's model, by L-BFGS from several starts."""

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxcoint._errors import check_count
from jaxcoint._extras import require
from jaxcoint.data import Moments, check_single
from jaxcoint.methods.paper._ar1_cells import differences_start
from jaxcoint.methods.paper._model import Point, model_of, units_of
from jaxcoint.methods.paper._modes import climb, line_roots
from jaxcoint.methods.paper._state import AnyState
from jaxcoint.numerics import column, varying

# The line search tries all of these at once, so a batch needs no loop of unknown length. It looks
# both ways, because where the loss is concave the L-BFGS direction can point uphill.
_STEP_LENGTHS = [0.0, *(sign * 2.0**power for sign in (1, -1) for power in range(-12, 9))]


def posterior_mode(moments: Moments, *, num_starts: int = 6, num_steps: int = 30) -> AnyState:
    """The highest maximum of `log_density` found at order `moments.max_order`.

    The starts are the regressions that an AR(1) residual implies, from rho = 0 (levels) to rho = 1
    (differences), and one more that cancels X's drift. They run as one batch. Optax searches over
    (intercept, beta); the other parameters have closed-form maxima given those.
    """
    check_single(moments)
    check_count("num_starts", num_starts, 2)
    check_count("num_steps", num_steps, 1)
    return _search(moments, int(num_starts), int(num_steps))


@jax.jit(static_argnums=(1, 2))
def _search(moments: Moments, num_starts: int, num_steps: int) -> AnyState:
    optax, model = require("optax", "fit"), model_of(moments)

    def profile(line: Array) -> Point:
        fit = model.autoregression(list(line))
        squares = fit.rss + model.start_weight * line[0] ** 2
        return Point(list(line), fit.back(fit.scores), squares / (model.count + 2), None)

    def search(rho: Array) -> Point:
        start = climb(model, rho, moments.max_order, 0)
        root = line_roots(model, start)[0]

        def point_at(z: Array) -> Point:
            """z is in posterior standard deviations from the start."""
            return profile(jnp.stack(start.line) + (root * z[None]).sum(1))

        def loss(z: Array) -> Array:
            return (model.count + 2) / 2 * jnp.log(point_at(z).sigma2 / start.sigma2)

        def step(_: int, carry: tuple) -> tuple:
            z, state = carry
            gradient = jax.grad(loss)(z)
            # Optax keeps some scalars in the default dtype.
            with jax.numpy_dtype_promotion("standard"):
                direction, state = solver.update(gradient, state, z)
            direction = direction.astype(z.dtype)
            lengths = column(_STEP_LENGTHS, z)
            trials = jnp.where(lengths == 0, z[None], z[None] - lengths * direction[None])
            return trials[jnp.nanargmin(jax.vmap(loss)(trials))], state

        solver, origin = optax.scale_by_lbfgs(), jnp.zeros_like(root[0])
        carry = jax.tree.map(lambda a: varying(a, model.count), (origin, solver.init(origin)))
        return point_at(jax.lax.fori_loop(0, num_steps, step, carry)[0])

    e = jnp.linspace(0, 1, num_starts, dtype=model.count.dtype) ** 3
    points = jax.vmap(search)(1 - jnp.append(e, differences_start(moments)))
    best = jax.tree.map(lambda a: a[jnp.nanargmin(points.sigma2)], points)
    return units_of(moments).state(best._replace(order=moments.max_order))

import jax
import numpy as np
from scipy import stats

from jaxcoint.methods.changing._moves import differences
from jaxcoint.methods.changing._shocks import Shocks


def test_the_running_estimates_settle_on_the_law_of_the_moves(strict_float64):
    rng = np.random.default_rng(0)
    dx = rng.normal(0, 3, 41_000)
    # The trend is clear, since a doubtful one is shrunk on purpose.
    dy = 3 + 0.7 * dx + 2 * rng.standard_t(7, len(dx))

    def step(shocks, move):
        return shocks.after(move), shocks

    moves = differences(dy.cumsum(), dx.cumsum())[0]
    path = jax.lax.scan(step, Shocks.start(dx), moves)[1]
    # The 2% allows for the bias of a memory as short as 30 rows.
    for name, truth in {"mean": 3, "slope": 0.7, "square": 4, "x_square": 9}.items():
        means = np.asarray(getattr(path, name))[1000:].reshape(20, -1).mean(1)
        assert abs(means.mean() - truth) < 4 * stats.sem(means) + 0.02 * truth, name

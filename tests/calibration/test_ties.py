import jax.numpy as jnp
import numpy as np
from scipy import stats

import jaxcoint


class Rises(jaxcoint.Method):
    """How many of y's first three moves are up: binomial, for a random walk."""

    name = "rises"
    null_draws = 4096

    def statistic(self, data):
        return jnp.sum(jnp.diff(data.y[:4]) > 0)


def test_a_tie_with_the_null_counts_as_evidence_as_strong():
    result = jaxcoint.coint(
        *np.random.default_rng(0).normal(size=(2, 40, 60)).cumsum(-1), method=Rises()
    )
    assert set(result.statistic) == {0, 1, 2, 3}
    exact = stats.binom.sf(result.statistic - 1, 3, 0.5)
    # Four standard errors of the simulation, and the step between two of the table's quantiles.
    np.testing.assert_allclose(result.pvalue, exact, atol=4 * 0.5 / np.sqrt(4096) + 0.02)

"""The adaptive test's limit on evidence, where it is the spread's pull that sets it."""

import numpy as np
import pytest

from jaxcoint import coint
from tests.kernels import oracles_adaptive


@pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")
def test_the_limit_allows_for_the_pull_that_heavy_tailed_weights_hide(monkeypatch):
    """Unrelated pairs whose drifts fade: a smooth spread with a large t and a small pull."""
    rng = np.random.default_rng(0)
    shocks = rng.standard_normal((2, 16, 300)) / np.sqrt(rng.chisquare(2.5, (16, 300)) / 2.5)
    drifts = np.array([4, 1.2])[:, None, None] * np.exp(-np.arange(300) / 150)
    y, x = (drifts + shocks).cumsum(-1)
    expected = np.array(list(map(oracles_adaptive.log_bayes_factor, y, x)))
    np.testing.assert_allclose(coint(y, x).log_bayes_factor, expected, atol=0.01)

    # These data do depend on the allowance.
    weights_of = oracles_adaptive.weights_of

    def no_allowance(*given):
        weights, _, credit = weights_of(*given)
        return weights, 1, credit

    monkeypatch.setattr(oracles_adaptive, "weights_of", no_allowance)
    assert any(
        abs(oracles_adaptive.log_bayes_factor(*pair) - value) > 0.1
        for *pair, value in zip(y, x, expected, strict=True)
    )

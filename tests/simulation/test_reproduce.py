import re

import numpy as np
import pandas as pd
import pytest

from jaxcoint.simulation import _plan, _reproduce, reproduce, roc_sweep


def test_order_selection_matches_the_exact_posterior():
    result = reproduce("order", order_datasets=512, order_lengths=100)
    row = result.tables["order"].iloc[0]
    # The references are by quadrature on 600 other data sets; the variance is given to 0.01.
    errors = 3 * np.sqrt(1 + 512 / 600)
    assert abs(row["rjmcmc_accuracy"] - 0.82) < errors * row["rjmcmc_accuracy_se"]
    assert abs(row["rjmcmc_variance"] - 0.26) < errors * row["rjmcmc_variance_se"] + 0.005
    accuracy = row["bic_accuracy"]
    assert row["bic_accuracy_se"] == pytest.approx(np.sqrt(accuracy * (1 - accuracy) / 511))
    assert accuracy > 1 / 3 + 10 * row["bic_accuracy_se"]
    assert "0.8320" in repr(result) and "0.8320" in result._repr_html_()


def test_a_sampler_in_a_sweep_is_free_of_the_chunks():
    sweep = "paper-ar1", 30, {"rj": "rjmcmc:max-order=3:num_samples=100"}, 150
    whole, chunked = roc_sweep(*sweep), roc_sweep(*sweep, chunk_size=47)
    pd.testing.assert_frame_equal(
        *(result.statistics("paper-ar1", 30) for result in (whole, chunked)), check_exact=True
    )
    assert whole.table["test_size"].item() < 0.05 + 4 * np.sqrt(0.05 * 0.95 / 75)


def test_the_roc_studies_run_at_the_shortest_length_allowed():
    for scenarios, methods in _reproduce._ROC_STUDIES:
        named = _plan.by_name("scenario", scenarios), _plan.by_name("method", methods)
        cells = _plan.plan(named[0], [_reproduce._SHORTEST], named[1], 0)
        assert all(tuple(cell.contenders) == methods for cell in cells)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"parts": ["roc", "table"]}, "choose from roc, order, real"),
        ({"length": 19}, "length is 19; give a whole number from 20"),
        ({"order_lengths": [100, 13]}, "length is 13; give a whole number from 14"),
        ({"order_datasets": 1}, "order_datasets is 1"),
        ({"data": pd.DataFrame(np.eye(3))}, "two columns"),
        ({"data": pd.DataFrame(np.eye(2)), "parts": "roc"}, "only the part 'real'"),
    ],
)
def test_mistakes_are_refused(arguments, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        reproduce(**arguments)

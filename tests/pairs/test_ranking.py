"""The quick ways in which a large scan is put together, against plain ones."""

from types import SimpleNamespace as Fields

import numpy as np
import pytest
from scipy.stats import false_discovery_control

from jaxcoint.backends import merged
from jaxcoint.calibration import null_of, pvalues
from jaxcoint.inference import Verdict
from jaxcoint.methods import get
from jaxcoint.pairs._ranking import rank


@pytest.mark.parametrize("series", [2, 3, 40, 300])
def test_rows_are_ranked_by_pvalue_statistic_and_name(series):
    rng = np.random.default_rng(series)
    y, x = rng.permutation(np.triu_indices(series, 1), 1).astype(np.int32)
    size = len(y)
    # Many ties, and values that differ only in their last bits.
    pvalue = rng.choice([1e-300, 1e-4, 1.0, *rng.random(size // 9)], size)
    pvalue *= 1 - 2.0**-52 * rng.integers(3, size=size)
    statistic = rng.choice([-np.inf, 0, 1, np.inf], size)
    status = rng.choice(np.int8([0, 0, 0, 1, 2]), size)
    pvalue[status == 2] = np.nan
    found = Fields(fit=Fields(statistic=statistic), checks=Fields(explained_alone=y < 0))
    verdict = Verdict(status=status, pvalue=pvalue, own_pvalue=np.ones(size))
    ranking = rank(Fields(y=y, x=x[None], found=found), verdict, get("robust"), 0.05, False)

    def key(i):
        return status[i], *((pvalue[i], -statistic[i]) if status[i] == 0 else ()), y[i], x[i]

    assert ranking.order.tolist() == sorted(range(size), key=key)
    tested = ranking.order[: (status == 0).sum()]
    expected = false_discovery_control(pvalue[tested]) if len(tested) else []
    np.testing.assert_allclose(ranking.qvalue[: len(tested)], expected, 1e-12)
    assert np.isnan(ranking.qvalue[len(tested) :]).all()


@pytest.mark.parametrize("method", ["adaptive", "ar1", "engle-granger", "johansen"])
def test_a_large_batchs_pvalues_are_those_of_small_ones(method):
    rng, null = np.random.default_rng(0), null_of(get(method), 1)
    statistic = np.r_[6 * rng.standard_normal(149_997), np.nan, 1e4, -1e4]
    n_obs = rng.choice([60, 1000], len(statistic), p=[0.1, 0.9])
    parts = zip(np.split(statistic, 30), np.split(n_obs, 30), strict=True)
    expected = np.concatenate([pvalues(null, *part) for part in parts])
    np.testing.assert_allclose(pvalues(null, statistic, n_obs), expected, 1e-12)


def test_merging_keeps_apart_fields_that_were_one_array():
    zeros, frozen = np.zeros(3), np.broadcast_to(np.int8(0), 3)
    first = Verdict(status=frozen, pvalue=zeros, own_pvalue=zeros)
    second = Verdict(status=np.int8([1]), pvalue=np.array([2.0]), own_pvalue=np.array([3.0]))
    whole = merged([(slice(None), first), (np.array([1]), second)], 3)
    assert [list(a) for a in vars(whole).values()] == [[0, 1, 0], [0, 2, 0], [0, 3, 0]]

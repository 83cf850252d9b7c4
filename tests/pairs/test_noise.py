"""The discount for a noisy series, against its description in docs/scans.md."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from jaxcoint import scan
from jaxcoint.pairs._noise import Links
from tests.series import autoregression


def discounted(pvalues):
    """Every linked pair's discounted p-value, from a symmetric matrix with NaN where untested."""
    y, x = np.triu_indices(len(pvalues), 1)
    series, partner = np.nonzero(pvalues <= 0.01)
    links = Links(y, x, pvalues[y, x], len(pvalues))
    found = links.discounted(series, partner, pvalues[series, partner])
    return dict(zip(zip(series, partner, strict=True), found, strict=True))


def by_sets(pvalues, series, partner):
    own, partners = (set(np.flatnonzero(pvalues[one] <= 0.01)) for one in (series, partner))
    strays = {other for other in own - {partner} if not pvalues[partner, other] <= 0.15}
    outsiders = max(np.isfinite(pvalues[series]).sum() - len(partners), len(strays))
    power = min(np.log((len(strays) + 1) / (outsiders + 100)) / np.log(0.01), 1)
    best = sorted(own, key=lambda other: pvalues[series, other])[:8]
    rivals = [other for other in best if other != partner and not pvalues[partner, other] <= 0.001]
    pvalue = pvalues[series, partner]
    return pvalue**power if any(pvalues[series, rivals] < 10 * pvalue) else pvalue


def unrelated(size):
    return np.where(np.eye(size), np.nan, 0.5)


@pytest.mark.parametrize("seed", range(3))
def test_the_discount_is_that_of_counting_with_sets(seed):
    rng, pvalues = np.random.default_rng(seed), unrelated(43)
    for i, j in combinations(range(43), 2):
        # Two noisy series, then a related group of ten.
        power = 5 if i < 2 else 9 if j < 12 else 1
        pvalues[i, j] = pvalues[j, i] = rng.random() ** power if rng.random() < 0.9 else np.nan
    found = discounted(pvalues)
    assert 20 < sum(value > pvalues[pair] for pair, value in found.items()) < len(found) - 20
    assert found == pytest.approx({pair: by_sets(pvalues, *pair) for pair in found}, rel=1e-12)


def test_links_within_a_group_are_not_held_against_it():
    pvalues = unrelated(30)
    pvalues[:10, :10] *= 0.01
    assert set(discounted(pvalues).values()) == {0.005}


def test_the_same_links_to_strangers_are():
    pvalues = unrelated(30)
    pvalues[0, :10] = pvalues[:10, 0] = 0.01 * pvalues[0, :10]
    # Eight links among the 28 other series, and one assumed among 100 more.
    assert discounted(pvalues)[0, 1] == pytest.approx(0.005 ** (np.log(9 / 128) / np.log(0.01)))


@pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")
def test_pairs_that_cannot_be_tested_change_no_other_pairs_verdict():
    rng, noisy = np.random.default_rng(0), 0
    for _ in range(4):
        logs = (0.004 * rng.standard_normal((20, 400)) + 0.01 * rng.standard_normal(400)).cumsum(1)
        logs[0] = logs[1] + 0.015 * autoregression(rng, 0.8, 400)
        alone, padded = (
            scan(pd.DataFrame(np.exp(values.T))).set_index(["y", "x"])[["status", "qvalue"]]
            for values in (logs, np.vstack([logs, np.zeros((40, 400))]))
        )
        pd.testing.assert_frame_equal(padded.loc[alone.index], alone)
        noisy += (alone.status == "noisy series").sum()
    assert noisy

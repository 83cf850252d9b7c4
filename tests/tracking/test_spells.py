"""A spell is a run of rows above 0.5 that has 20 rows above 0.9."""

import numpy as np
import pandas as pd
import pytest

from jaxcoint.tracking._spells import spell_table


def spells_of(*runs):
    """The spells of (probability, rows) runs, where NaN is a gap and beta is the row's number."""
    prob = np.repeat(*zip(*runs, strict=True))
    columns = {"prob_cointegrated": prob, "spread": 0 * prob, "beta": np.arange(len(prob))}
    return spell_table(pd.DataFrame(columns).assign(beta_sd=1.0, intercept=0.0, half_life=5.0))


@pytest.mark.parametrize(("convincing", "spells"), [(1, 0), (19, 0), (20, 1)])
def test_a_few_convincing_rows_make_no_spell(convincing, spells):
    assert len(spells_of((0.1, 5), (0.9, 50), (0.91, convincing), (0.6, 50), (0.1, 5))) == spells


def test_convincing_rows_count_together_only_within_one_run():
    assert len(spells_of((0.95, 10), (0.51, 1), (0.95, 10))) == 1
    assert spells_of((0.95, 10), (0.5, 1), (0.95, 10)).empty


def test_a_gap_neither_ends_a_spell_nor_counts_in_it():
    assert spells_of((0.95, 10), (np.nan, 4), (0.95, 9)).empty
    spells = spells_of((0.95, 5), (np.nan, 4), (0.95, 15), (0.2, 3), (0.99, 20), (np.nan, 2))
    assert spells[["start", "end", "n_obs", "ongoing"]].to_numpy().tolist() == [
        [0, 23, 20, False],
        [27, 46, 20, True],
    ]
    np.testing.assert_allclose(spells["beta"], [(5 * 2 + 15 * 16) / 20, 36.5])

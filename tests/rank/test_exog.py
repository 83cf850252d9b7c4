"""How exogenous series are matched to the data's rows."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

from jaxcoint import CointegrationWarning, johansen_rank
from tests.rank.oracles import system

DATES = pd.date_range("2020-01-01", periods=120, name="date")
DATA = pd.DataFrame(system(0, 120, 3), DATES, ["a", "b", "c"])
EXOG = pd.DataFrame(np.random.default_rng(1).normal(size=(120, 2)), DATES, ["u", "v"])
SHUFFLED = DATA.join(EXOG).reset_index().sample(frac=1, random_state=0)
FORMS = {
    "by date": (DATA, EXOG[::-1]),
    "by date, with more dates": (DATA, EXOG.reindex(DATES.union(DATES - DATES.freq * 9))),
    "by name": (DATA.join(EXOG), ["u", "v"]),
    "an array, newest first": (DATA[::-1], EXOG.to_numpy()[::-1]),
    "columns of one table": (SHUFFLED[["date", *DATA]], SHUFFLED[[*EXOG]]),
    "sorted by row label": (SHUFFLED[[*DATA]], SHUFFLED[[*EXOG]].to_numpy()),
    "polars": (pl.from_pandas(SHUFFLED[["date", *DATA]]), pl.from_pandas(SHUFFLED[[*EXOG]])),
    "dicts": (DATA.to_dict("list"), EXOG.to_dict("list")),
}


def traces(data, exog):
    return johansen_rank(data, exog=exog, bootstrap=0).table.trace


@pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")
@pytest.mark.parametrize("form", FORMS)
def test_every_form_meets_the_right_rows(form):
    assert_allclose(traces(*FORMS[form]), traces(DATA.to_numpy(), EXOG.to_numpy()))


def test_rows_that_exog_lacks_are_left_out_with_a_warning():
    with pytest.warns(CointegrationWarning, match="exog lacks a value in 20 of the rows"):
        found = traces(DATA, EXOG.u[20:])
    assert_allclose(found, traces(DATA[20:], EXOG.u[20:].to_numpy()))


@pytest.mark.parametrize(
    ("exog", "cause"),
    [
        (EXOG.to_numpy()[1:], "exog has 119 rows and the data has 120"),
        (EXOG.shift(999, freq="D"), "none of the data's dates"),
        (3.0, "exog must have a column for each series"),
        ("w", "no exogenous column 'w'"),
        (["a", "b"], "the data has 1 series"),
        (EXOG.assign(w=1.0), "exogenous 'w' is zero .* or repeats"),
        (EXOG.assign(w=EXOG.u - EXOG.v), "exogenous 'w' is zero .* or repeats"),
        (np.arange(120) == 0, "exogenous 'x1' is zero in the rows that are fitted"),
        (EXOG.assign(w=np.inf), "infinite value in the exogenous 'w'"),
        (EXOG.assign(w=np.nan), "exogenous 'w' has no numbers"),
        (DATA.a.diff().fillna(0), "moves of 'a' are collinear.* the exogenous series"),
    ],
)
def test_bad_exog_gets_the_cause(exog, cause):
    with pytest.raises(ValueError, match=cause):
        traces(DATA, exog)

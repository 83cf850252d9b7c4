import numpy as np
import pandas as pd
import pytest

from jaxcoint import coint
from jaxcoint.simulation import _reproduce


def test_writes_every_part(run, tmp_path, monkeypatch):
    # The paper's own lists of methods take too long to compile.
    studies = [("paper-ar1", ("ar1", "engle-granger:lags=1"))]
    monkeypatch.setattr(_reproduce, "_ROC_STUDIES", studies)
    sizes = "--num-datasets", 20, "--length", 30, "--order-datasets", 10, "--order-lengths", 100
    done = run("reproduce", "--out", "new/paper", *sizes)
    assert done.code == 0 and "later vintage" in done.out
    folder = tmp_path / "new/paper"
    assert {path.name for path in folder.iterdir()} == {
        *("roc.csv", "roc_curves.csv", "roc.png", "order.csv"),
        *("real.csv", "real_band.csv", "real.png"),
    }
    assert pd.read_csv(folder / "roc.csv")["length"].tolist() == [30, 30]
    assert pd.read_csv(folder / "order.csv")["paper_bic_accuracy"].tolist() == [0.684]
    dates = pd.read_csv(folder / "real_band.csv")["date"]
    assert (dates.iloc[0][:10], dates.iloc[-1][:10]) == ("1959-01-01", "2009-07-01")


@pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")
@pytest.mark.parametrize(("transform", "scale"), [("log", np.log), ("none", np.asarray)])
def test_the_band_is_the_residual_of_the_named_pair(run, prices, tmp_path, transform, scale):
    done = run("reproduce", "prices.csv", "BBB", "AAA", "--part", "real", "--transform", transform)
    assert done.code == 0 and "vintage" not in done.out
    assert len(list((tmp_path / "reproduction").iterdir())) == 3
    row = pd.read_csv("reproduction/real.csv").iloc[0]
    band = pd.read_csv("reproduction/real_band.csv")
    y, x = (np.asarray(scale(prices[name])) for name in ("BBB", "AAA"))
    expected = coint(y, x, method="rjmcmc", max_order=3)
    assert row["y"].endswith("BBB")
    assert row["prob_stationary"] == pytest.approx(expected.prob_stationary)
    spread = y - expected.beta * x
    np.testing.assert_allclose(np.diff(band["mean"]), np.diff(spread), atol=1e-8)
    np.testing.assert_allclose(band["upper"] - band["lower"], 6 * band["sd"], rtol=1e-6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--part", "table"], "choose from roc, order, real"),
        (["--order-lengths", "100;200"], "whole numbers"),
        (["--order-datasets", "0"], "--order-datasets is 0"),
        (["--out", "prices.csv/paper"], "is a file"),
        (["--transform", "none"], "no price file"),
        (["prices.csv"], "name Y and"),
        (["prices.csv", "AAA", "BBB", "CCC"], "one Y and one X"),
        (["prices.csv", "AAA", "BBB", "--part", "roc"], "only the part 'real'"),
    ],
)
def test_mistakes_are_one_line_and_leave_nothing(run, prices, tmp_path, arguments, message):
    assert message in run("reproduce", *arguments).refusal()
    assert [path.name for path in tmp_path.iterdir()] == ["prices.csv"]


def test_an_input_is_never_overwritten(run, prices):
    prices.to_csv("real.csv")
    assert "would overwrite" in run("reproduce", "real.csv", "AAA", "BBB", "--out", ".").refusal()

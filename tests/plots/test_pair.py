import io

import numpy as np
import pandas as pd
import pytest

import jaxcoint
from jaxcoint.plots._pair import pair_figure
from jaxcoint.plots._time_axis import visible_rows
from jaxcoint.simulation import simulated_market

pytestmark = pytest.mark.filterwarnings("error")
DAYS = pd.date_range("2020-01-01", periods=40)


def draw(index=DAYS, names=("x", "y"), half_lives=None):
    rng = np.random.default_rng(0)
    series, mean = rng.normal(size=(len(names), len(index))).cumsum(1), rng.normal(size=len(index))
    band = pd.DataFrame({"mean": mean, "lower": mean - 1, "upper": mean + 1})
    beta = rng.normal(size=(200, len(names) - 1))
    half_lives = rng.lognormal(2, 1, 200) if half_lives is None else np.array(half_lives, float)
    figure = pair_figure(index, series, names, band, beta, half_lives, title=" on ".join(names))
    figure.savefig(io.BytesIO(), format="png", dpi=30)
    return figure


def titled(figure, start):
    (axes,) = [a for a in figure.axes if a.get_title("left").startswith(start)]
    return axes


def test_a_result_plots_its_own_figures_and_shows_in_a_notebook():
    y, x = (series for _, series in np.log(simulated_market(2, 300, 1)).items())
    result = jaxcoint.coint(y, x)
    figure = result.plot()
    np.testing.assert_array_equal(titled(figure, "Series").lines[0].get_ydata(), y)
    spread = titled(figure, "Spread").lines[0].get_ydata()
    np.testing.assert_allclose(spread, y - result.beta[0] * x - result.intercept)
    (low,), (high,) = result.credible_interval()
    assert titled(figure, "Hedge").get_title("left").endswith(f"{low:.4g} to {high:.4g}")
    assert figure._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("index", "first"),
    [
        (DAYS.tz_localize("Asia/Tokyo"), np.datetime64("2020-01-01")),
        (pd.Index(DAYS.date), np.datetime64("2020-01-01")),
        (pd.period_range("1947Q2", periods=40, freq="Q"), np.datetime64("1947-04-01")),
        (pd.Index([f"$\\row{i}$" for i in range(40)]), 0),
        (np.arange(7, 47), 7),
    ],
)
def test_any_index_gives_an_axis(index, first):
    assert titled(draw(index), "Spread").lines[0].get_xdata()[0] == first


def test_names_stay_text():
    figure = draw(names=("_hidden", "$\\nope{$", "贵州茅台", "a\x1bb"))
    labels = [text.get_text() for text in titled(figure, "Series").get_legend().get_texts()]
    assert labels == ["a\\x1bb", "_hidden", "$\\nope{$", "贵州茅台"]


@pytest.mark.parametrize(
    ("draws", "remark"),
    [
        ([np.inf] * 4, "100% never revert"),
        ([0] * 4, "100% revert at once"),
        ([0, 5, 5, np.inf], "25% revert at once, 25% never revert"),
    ],
)
def test_half_lives_off_the_scale_are_counted(draws, remark):
    assert titled(draw(half_lives=draws), "Half-life").get_xlabel().endswith(remark)


def test_a_long_series_is_thinned_but_keeps_its_spikes():
    values = np.random.default_rng(0).normal(size=1_000_003)
    values[[123_456, 1_000_001]] = 50, -50
    rows = visible_rows(values)
    assert len(rows) < 4000
    assert {0, 123_456, 1_000_001, 1_000_002} <= set(rows)

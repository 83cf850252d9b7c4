import re

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from jax.custom_batching import custom_vmap
from statsmodels.tsa.stattools import coint as statsmodels_coint
from statsmodels.tsa.vector_ar.vecm import coint_johansen

import jaxcoint
from jaxcoint.execution import _blocks
from jaxcoint.methods import get
from jaxcoint.simulation import SCENARIOS, _plan, roc_sweep
from jaxcoint.simulation._contenders import Contender
from tests.simulation.data import first_value, shifted

METHODS = ["robust", "ar1", "ar1-credible", "engle-granger", "johansen", "bracegirdle-barber"]
COUNT = 2500


@pytest.fixture(scope="module")
def paper():
    return roc_sweep("paper-ar1", 200, METHODS, COUNT)


@pytest.fixture(scope="module")
def first_datasets():
    with jax.enable_x64(True):
        draw = jax.jit(SCENARIOS["paper-ar1"], static_argnums=1)
        keys = [jax.random.fold_in(jax.random.key(0), i) for i in range(40)]
        return np.array([draw(key, 200, i % 2 == 1) for i, key in enumerate(keys)])


@pytest.mark.parametrize(("method", "area"), [("ar1", 0.935), ("engle-granger", 0.88)])
def test_areas_on_the_papers_design(paper, method, area):
    row = paper.table.set_index("method").loc[method]
    # The reference is an estimate from as many data sets.
    assert abs(row["auc"] - area) < 3 * 2**0.5 * row["auc_se"]


@pytest.mark.parametrize("method", ["robust", "ar1", "engle-granger"])
def test_calibrated_tests_hold_their_size(paper, method):
    size = paper.table.set_index("method").loc[method, "test_size"]
    assert abs(size - 0.05) < 4 * np.sqrt(0.05 * 0.95 / (COUNT / 2))


@pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")
def test_every_method_sees_the_documented_data(paper, first_datasets):
    found = paper.statistics("paper-ar1", 200).iloc[: len(first_datasets)]
    y, x = first_datasets.swapaxes(0, 1)
    ar1 = jaxcoint.coint(y, x, method="ar1")
    expected = {
        "robust": jaxcoint.coint(y, x, method="robust").log_bayes_factor,
        "ar1": ar1.log_bayes_factor,
        "ar1-credible": ar1.prob_stationary,
        "engle-granger": [
            -statsmodels_coint(*z, maxlag=4, autolag="bic")[0] for z in first_datasets
        ],
        "johansen": [coint_johansen(z.T, 0, 1).lr1[0] for z in first_datasets],
    }
    for method, values in expected.items():
        np.testing.assert_allclose(found[method], values, rtol=1e-6, err_msg=method)


@pytest.mark.parametrize(("level", "column"), [(0.01, 0), (0.05, 1), (0.1, 2)])
def test_critical_values_are_those_of_statsmodels(first_datasets, level, column):
    z, nudge = first_datasets[0, :, :40], np.array([-1e-6, 1e-6])
    critical = {
        "engle-granger": -statsmodels_coint(*z)[2][column],
        "johansen": coint_johansen(z.T, 0, 1).cvt[0, 2 - column],
    }
    for method, value in critical.items():
        verdict = Contender(method, None, get(method)).verdict
        assert verdict(value + nudge, 40, 1, level).tolist() == [False, True]
        assert verdict(value + nudge, 40, 2, level) is None


def test_chunks_and_the_number_of_data_sets_change_and_compile_nothing(paper):
    compiled = _blocks._compile.cache_info().misses
    with jax.enable_x64(False):
        again = roc_sweep("paper-ar1", 200, METHODS, 701, chunk_size=333)
    pd.testing.assert_frame_equal(
        again.statistics("paper-ar1", 200),
        paper.statistics("paper-ar1", 200).iloc[:701],
        check_exact=True,
    )
    assert _blocks._compile.cache_info().misses == compiled


def test_a_new_length_compiles_only_the_generator(paper):
    compiled = _blocks._compile.cache_info().misses
    roc_sweep(shifted, 31, ["ar1", "ar1-credible"], 4)
    assert _blocks._compile.cache_info().misses == compiled + 1


def test_options_reach_the_method():
    def basket(key, length, cointegrated):
        walks = jax.random.normal(key, (length, 3)).cumsum(0)
        return walks[:, 0], walks[:, 1:]

    methods = {"fixed": "engle-granger: lags=1 :criterion=none"}
    result = roc_sweep(basket, 30, methods, 4, seed=2**40 + 1)
    y, x = basket(jax.random.fold_in(jax.random.key(2**40 + 1), 3), 30, True)
    expected = statsmodels_coint(np.array(y), np.array(x), maxlag=1, autolag=None)[0]
    assert result.statistics("basket", 30)["fixed"].iloc[3] == pytest.approx(-expected)


def test_own_functions_give_the_known_area_and_power():
    table = roc_sweep(shifted, [5, 6], first_value, 20_000, false_positive_rates=0.5).table
    assert table[["scenario", "length", "method"]].to_numpy().tolist() == [
        ["shifted", length, "first_value"] for length in (5, 6)
    ]
    assert (abs(table["auc"] - 0.76025) < 4 * table["auc_se"]).all()  # Phi(1 / sqrt 2)
    assert (abs(table["power_at_0.5"] - 0.84134) < 4 * 0.0048).all()  # Phi(1)
    assert table["test_size"].isna().all()


def test_a_function_that_changes_is_compiled_again():
    weight = np.ones(5)

    def weighted(y, x):
        return weight @ y

    before = roc_sweep(shifted, 5, weighted, 100).table["auc"].item()
    weight = -weight
    assert roc_sweep(shifted, 5, weighted, 100).table["auc"].item() == pytest.approx(1 - before)


def test_nan_is_counted_reported_and_wrong():
    def constant(key, length, cointegrated):
        return jnp.ones(length), jnp.arange(length)

    with pytest.warns(jaxcoint.CointegrationWarning, match="NaN for 6 of 6"):
        row = roc_sweep(constant, 20, "engle-granger:lags=0", 6).table.iloc[0]
    assert row[["n_nan", "auc", "test_size", "test_power"]].tolist() == [6, 0, 1, 0]


def test_curves_enclose_the_area(paper):
    for row, (_, curve) in zip(
        paper.table.itertuples(), paper.curves.groupby("method", sort=False), strict=True
    ):
        area = np.trapezoid(curve["true_positive_rate"], curve["false_positive_rate"])
        assert area == pytest.approx(row.auc, abs=0.0025)  # half of the widest step


def test_names_stay_text():
    name = "_<b>$\\frac$\x1b"
    result = roc_sweep({name: shifted}, 5, {name: first_value}, 100)
    assert "\x1b" not in repr(result) and "_<b>" in repr(result)
    assert "<b>" not in result._repr_html_() and "_&lt;b&gt;" in result._repr_html_()
    figure = result.plot()
    figure.draw_without_rendering()
    (label,) = figure.axes[0].get_legend().get_texts()
    assert label.get_text().startswith("_<b>$")
    assert label.get_text().endswith(f"({result.table['auc'].item():.3f})")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"scenarios": ["drift", "ar1"]}, "choose from paper-ar1, paper-ar3"),
        ({"scenarios": []}, "no scenario given"),
        ({"methods": ["ar1", "adf"]}, "ar1-credible, engle-granger, johansen"),
        ({"methods": ["ar1", "ar1"]}, "name of its own"),
        ({"methods": [3]}, "neither a name nor a function"),
        ({"methods": "gibbs"}, "gibbs:order=3"),
        ({"methods": "gibbs:3"}, "one each of order, num_samples"),
        ({"methods": "johansen:lags=1:lags=2"}, "one each of lags"),
        ({"methods": "johansen:lags=1.5"}, "from 0 to 60"),
        ({"methods": "engle-granger:criterion=hq"}, "'bic', 'aic' or None"),
        ({"lengths": [200, 12], "methods": "robust"}, "needs 20 observations"),
        ({"lengths": 0}, "from 5 to 1,000,000"),
        ({"lengths": 200.5}, "whole number"),
        ({"num_datasets": 3}, "from 4 to 20,000,000"),
        ({"num_datasets": 10**7, "lengths": range(50, 60)}, "at most 6,250,000 data sets"),
        ({"chunk_size": 0}, "from 1 to 65,536"),
        ({"seed": -1}, "from 0 to"),
        ({"level": 5}, "between 0 and 1"),
        ({"false_positive_rates": [0.1, 1]}, "between 0 and 1"),
        ({"methods": lambda y, x: y}, "one real number, not shape (200,)"),
        ({"methods": lambda y, x: (y[0], x[0])}, "one real number, not tuple"),
        ({"methods": lambda y, x: np.asarray(y)[0]}, "use jax.numpy"),
        ({"scenarios": lambda key, length, flag: jnp.ones(length)}, "must return (y, x)"),
        ({"scenarios": lambda key, length, flag: (jnp.ones(3),) * 2}, "not [(3,), (3,)]"),
    ],
)
def test_mistakes_are_refused_before_any_work(arguments, message, tmp_path, monkeypatch):
    monkeypatch.delattr(_plan.Cell, "statistics")
    with pytest.raises(ValueError, match=re.escape(message)):
        roc_sweep(**arguments, checkpoint=tmp_path / "kept")
    assert not (tmp_path / "kept").exists()


def test_costly_linear_algebra_runs_one_data_set_at_a_time():
    """Batched on every core at once, these calls leave XLA without a thread and hang."""

    def slope(y, x):
        return jnp.polyfit(x, y, 1)[0]

    methods = {"slope": slope, "robust": "robust:max_order=12"}
    (cell,) = _plan.plan({"shifted": shifted}, [200], methods, 0)
    serial = [isinstance(c.reducer.function, custom_vmap) for c in cell.contenders.values()]
    assert serial == [True, False]
    found = roc_sweep(shifted, 200, slope, 4096, chunk_size=512).statistics("shifted", 200)
    y, x = shifted(jax.random.fold_in(jax.random.key(0), 4095), 200, True)
    assert found["slope"].iloc[-1] == pytest.approx(np.polyfit(x, y, 1)[0])

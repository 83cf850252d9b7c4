"""What both models promise: no look-ahead, no units, gaps, errors, text and pictures."""

import io
import re

import jax
import numpy as np
import pandas as pd
import pytest
from jax.sharding import Mesh, PartitionSpec

import jaxcoint
from jaxcoint import kernels
from tests.tracking.data import GAPS, broken_pair, unoptimised

Y, X = broken_pair()
WALKS = np.random.default_rng(1).standard_normal((3, 100)).cumsum(1)


@pytest.mark.parametrize("cut", [5, 12, 13, 41, 64, 200])
def test_changing_later_rows_changes_no_filtered_value(result, cut):
    y, x = Y.to_numpy(copy=True), X.to_numpy(copy=True)
    y[cut:], x[cut:] = 1e3 * np.random.default_rng(cut).standard_normal((2, 320 - cut)).cumsum(1)
    changed = jaxcoint.track(y, x, model=result.model).table[:cut]
    np.testing.assert_array_equal(
        *(t.filter(like="_filtered") for t in (changed, result.table[:cut]))
    )
    assert not np.allclose(changed.beta[2:], result.table.beta[2:cut])


@pytest.mark.parametrize("rows", [25, 64, 129])
def test_a_filtered_value_is_the_last_row_of_the_data_so_far(result, rows):
    short = jaxcoint.track(Y[:rows], X[:rows], model=result.model).table
    filtered = result.table.filter(like="_filtered")[:rows]
    pd.testing.assert_frame_equal(short[filtered.columns], filtered, check_exact=True)
    np.testing.assert_allclose(short.drop(columns=filtered.columns)[-1:], filtered[-1:], 1e-8)


@pytest.mark.parametrize(("a", "b", "shift"), [(1e6, 1e-5, 0), (-1e-9, 3, 0), (1, 1, 4.6)])
def test_units_and_origins_do_not_matter(result, a, b, shift):
    table = jaxcoint.track(a * Y - shift, b * X + shift, model=result.model).table
    factors = {"beta": a / b, "beta_sd": abs(a / b), "spread": a, "zscore": np.sign(a)}
    for name in table.columns[~table.columns.str.startswith("intercept")]:
        factor = factors.get(name.removesuffix("_filtered"), 1)
        np.testing.assert_allclose(table[name] / factor, result.table[name], 1e-6, 1e-8)


def test_gaps_keep_their_rows_and_change_nothing_else(result):
    table, dates = result.table, Y.index[GAPS]
    assert table.index.equals(Y.index) and result.n_obs == 320 - len(GAPS)
    without = jaxcoint.track(Y.drop(dates), X.drop(dates), model=result.model).table
    np.testing.assert_allclose(table.drop(dates), without, 1e-9, 1e-12)
    assert table.loc[dates].filter(regex="spread|zscore").isna().all(axis=None)
    assert table.beta[:2].isna().all() and table.beta.iloc[42] == table.beta.iloc[39]
    assert table.drop(dates)[10:].notna().all(axis=None)
    for twin in "", "_filtered":
        line = table[f"intercept{twin}"] + table[f"beta{twin}"] * X
        np.testing.assert_allclose(Y - line, table[f"spread{twin}"], atol=1e-12)


def test_a_batch_in_float32_agrees_and_a_bad_pair_is_nan(result):
    kernel = getattr(kernels, f"track_{result.model}")
    y = np.float32([Y, np.ones(320), np.where(np.arange(320) == 99, np.inf, Y)])
    with jax.enable_x64(False):
        columns, overall = unoptimised(jax.vmap(kernel, (0, None)))(y[:, :110], np.float32(X[:110]))
    result = jaxcoint.track(Y[:110], X[:110], model=result.model)
    assert set(columns) == set(result.table)
    for name, values in columns.items():
        expected = result.table[name]
        np.testing.assert_allclose(values[0], expected, atol=0.01 * expected.abs().max())
        assert np.isnan(values[1:]).all()
    assert overall["half_life"][0] == pytest.approx(result.half_life, rel=0.01)
    assert np.isnan(overall["half_life"][1:]).all()


@pytest.mark.parametrize("kernel", [kernels.track_intermittent, kernels.track_drifting])
def test_kernels_keep_their_dtype_under_shard_map_and_strict_promotion(kernel, strict_float64):
    split = {"in_specs": PartitionSpec("pairs"), "out_specs": PartitionSpec("pairs")}
    mapped = jax.shard_map(jax.vmap(kernel), mesh=Mesh(jax.devices()[:1], "pairs"), **split)
    shapes = jax.eval_shape(mapped, *np.float32(WALKS[:2, None]))
    assert {leaf.dtype for leaf in jax.tree.leaves(shapes)} == {np.dtype("float32")}
    with pytest.raises(ValueError, match="too few rows"):
        kernel(*WALKS[:2, :19])


@pytest.mark.parametrize(
    "y",
    [
        np.ones(100),
        np.arange(100),
        WALKS[0],
        2 * WALKS[0] + 1,
        np.r_[WALKS[1, 1:], np.inf],
        WALKS[1, 1:],
    ],
)
def test_it_refuses_what_coint_does_in_the_same_words(y):
    with pytest.raises(ValueError) as refusal:
        jaxcoint.coint(y, WALKS[0])
    with pytest.raises(ValueError, match=re.escape(str(refusal.value))):
        jaxcoint.track(y, WALKS[0])


@pytest.mark.parametrize(
    ("y", "x", "model", "message"),
    [
        (*WALKS[:2], "kalman", "unknown model 'kalman'; choose from intermittent, drifting"),
        (*WALKS[:2, :19], "drifting", "too few rows: 19 complete"),
        (WALKS[:2], WALKS[2], "drifting", "takes one pair"),
        (WALKS[0], WALKS[1:].T, "drifting", "x has 2 regressors"),
        (WALKS[0, ::20].repeat(20), WALKS[1], "drifting", "hardly ever changes"),
        (*np.zeros((2, 300_001)), "drifting", "more than the limit"),
    ],
)
def test_other_refusals(y, x, model, message):
    with pytest.raises(ValueError, match=message):
        jaxcoint.track(y, x, model=model)


def test_the_warm_up_waits_for_the_series_to_differ():
    y = np.r_[2 * WALKS[0, :40], 2 * WALKS[0, 40:] + WALKS[1, 40:] - WALKS[1, 39]]
    table = jaxcoint.track(y, WALKS[0]).table
    assert table.beta_filtered.first_valid_index() == 40 and table.beta.notna().all()
    assert (table.prob_cointegrated_filtered[:40] == 0.5).all()


def test_returns_are_flagged():
    with pytest.warns(jaxcoint.CointegrationWarning, match="stationary by itself"):
        found = jaxcoint.track(*np.diff(WALKS[:2]))
    assert found.status == "stationary series" and "not returns" in found.summary()


def test_the_summary_and_the_picture_show_the_break(result):
    text, (_, second, *_) = result.summary(), result.plot().axes
    assert text.startswith("Y on X: ") and "313 of 320" in text
    if result.model == "drifting":
        assert "wanders" in repr(result) and result.spells is None
        np.testing.assert_array_equal(
            second.lines[0].get_ydata(), result.table.beta.drop(Y.index[GAPS])
        )
        return
    (spell,) = result.spells.itertuples()
    assert spell.start == Y.index[2] and abs(Y.index.get_loc(spell.end) - 200) < 20
    assert not spell.ongoing and abs(spell.beta - 1.5) < 3 * spell.beta_sd
    assert f"2020-01-03 to {spell.end:%Y-%m-%d}" in text and len(second.patches) == 1


def test_names_stay_text():
    found = jaxcoint.track(Y.rename("<b>$\\frac$\x1b"), X)
    assert "<b>" not in found._repr_html_() and "\x1b" not in found.summary()
    found.plot().savefig(io.BytesIO(), format="png", dpi=20)

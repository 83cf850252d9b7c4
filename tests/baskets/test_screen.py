"""The screen against a naive loop over every basket."""

import itertools
import pickle
import tracemalloc
from math import comb

import numpy as np
import pytest

from jaxcoint.baskets import _screen
from jaxcoint.baskets._coverage import Coverage, spans_of
from jaxcoint.baskets._screen import ScreenJob
from jaxcoint.baskets._space import Space, combinations


def walks(count, length=300, seed=0):
    return np.random.default_rng(seed).standard_normal((count, length)).cumsum(1)


def noise(length, seed=1):
    return np.random.default_rng(seed).standard_normal(length)


def screened(values, space, length, order=list, **terms):
    job = ScreenJob.of(values, space, length, 50, **terms)
    return job, job.shortlist((i, job(i)) for i in order(range(len(job.parts))))


def everything(values, size=3):
    return Space(size, [np.arange(len(values))])


def naive_score(job, basket):
    """From the traces of the basket and of each subset, on the basket's own rows."""
    rows = job.coverage.rows(np.bitwise_and.reduce(job.coverage.covered[basket]))[:-1]
    levels, moves, terms = (a[:, rows] for a in job.panel)
    if rows.sum() < 49:
        return None

    def reversion(members):
        z = levels[members].T - terms.T @ np.linalg.lstsq(terms.T, levels[members].T)[0]
        return -len(z) * np.trace(np.linalg.lstsq(z, moves[members].T)[0])

    whole = reversion(basket)
    subset = max(reversion(list(s)) for s in itertools.combinations(basket, len(basket) - 1))
    penalty = 1 + (max(subset, 0) / 50 / (len(basket) - 1)) ** 4
    return min(whole, 2 * (whole - subset)) / penalty


def ragged(count):
    values = walks(count)
    values[1, :100] = values[2, :160] = values[3, 220:] = values[4, 180:] = np.nan
    values[5, 120:170] = values[6, ::17] = values[7, :100] = np.nan
    return values


@pytest.mark.parametrize(("total", "size"), [(1, 1), (7, 1), (7, 3), (9, 6), (5, 5)])
def test_combinations_are_those_of_itertools(total, size):
    expected = np.array(list(itertools.combinations(range(total), size))).T
    assert np.array_equal(combinations(total, size, 0, comb(total, size)), expected)
    assert np.array_equal(combinations(total, size, 1, comb(total, size)), expected[:, 1:])


@pytest.mark.parametrize(
    ("space", "trend"),
    [
        (Space(2, [np.arange(12)]), False),
        (Space(3, [np.arange(12)]), False),
        (Space(4, [np.arange(11)]), True),
        (Space(5, [np.arange(0, 12, 2), np.arange(1, 12, 2), np.arange(0)]), False),
        (Space(3, [np.arange(1, 12)], (0,)), False),
        (Space(4, [np.r_[0, 2:12]], (1,)), False),
    ],
)
@pytest.mark.parametrize("length", [5, 1000])
def test_the_shortlist_is_the_best_of_a_naive_loop(space, trend, length, monkeypatch):
    for name, value in (
        ("_STEMS_PER_PASS", 16),
        ("_BASKETS_PER_BLOCK", 20),
        ("_STEMS_PER_SERIES", 3),
    ):
        monkeypatch.setattr(_screen, name, value)
    job, found = screened(ragged(12), space, length, trend=trend)
    baskets = [
        [*space.fixed, *chosen]
        for group in space.groups
        for chosen in itertools.combinations(group, space.free)
    ]
    scores = [(s, basket) for basket in baskets if (s := naive_score(job, basket)) is not None]
    best = sorted(scores, reverse=True)[:length]
    assert found.searched == len(scores)
    assert np.sort(found.members.T).tolist() == [sorted(basket) for _, basket in best]
    assert (space.fixed == found.members[: len(space.fixed)].T).all()
    np.testing.assert_allclose(found.score, [s for s, _ in best], rtol=1e-6)


def test_the_order_of_the_parts_and_a_trip_to_a_worker_change_nothing():
    values = ragged(14)
    values[9] = values[8]
    job, forwards = screened(values, everything(values), 40)
    backwards = screened(values, everything(values), 40, reversed)[1]
    assert len(job.parts) > 5
    assert all(map(np.array_equal, forwards, backwards))
    assert np.array_equal(pickle.loads(pickle.dumps(job))(0)["score"], job(0)["score"])


@pytest.mark.parametrize("blemish", ["late", "crossing", "hole", "tick", "trend", "seasons"])
def test_a_basket_comes_first_despite(blemish):
    values, terms = walks(40, 600), {}
    values[0] = values[1] - values[2] + 2 * noise(600)
    if blemish in ("late", "crossing"):
        values[1, :300] = np.nan
    if blemish == "crossing":
        values[2, 500:] = np.nan
    if blemish == "hole":
        values[0, 100:400] = np.nan
    if blemish == "tick":
        values[[1, 7, 8, 9], [50, 60, 70, 80]] += 40
    if blemish == "trend":
        values[0], terms = values[0] + np.arange(600), {"trend": True}
    if blemish == "seasons":
        values[5:], terms = (
            values[5:] + np.random.default_rng(2).normal(0, 9, (35, 4))[:, np.arange(600) % 4],
            {"seasonal": 4},
        )
    assert screened(values, everything(values), 3, **terms)[1].members[:, 0].tolist() == [0, 1, 2]


@pytest.mark.parametrize("size", [3, 4])
def test_strong_pairs_and_stationary_series_do_not_crowd_a_basket_out(size):
    values = walks(40, 600)
    for i in range(10, 30, 2):
        values[i] = values[i + 1] + 0.1 * noise(600, i)
    values[30:36] = np.random.default_rng(3).standard_normal((6, 600))
    values[36], values[37], values[38] = 1.0, np.nan, values[39]
    values[0] = values[1:size].sum(0) + 3 * noise(600)
    found = screened(values, everything(values, size), 3)[1]
    assert found.members[:, 0].tolist() == list(range(size))


def test_many_kinds_of_gap_give_few_spans():
    ends = np.sort(np.random.default_rng(0).integers(0, 1000, (200, 2)))
    present = (np.arange(1000) >= ends[:, :1]) & (np.arange(1000) < ends[:, 1:])
    assert len(spans_of(Coverage.of(present, 3).covered, 3)) <= 256


def test_memory_does_not_grow_with_the_baskets():
    def peak(size):
        tracemalloc.start()
        searched = screened(values, everything(values, size), 100)[1].searched
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return searched, most

    values = walks(120, 100)
    (few, small), (many, large) = peak(3), peak(4)
    assert many > 25 * few
    assert large < 3 * small

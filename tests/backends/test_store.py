from concurrent.futures import ThreadPoolExecutor
from threading import Event

import numpy as np

from jaxcoint.backends import SeriesStore


def test_threads_that_ask_at_once_get_one_object_made_once():
    store, made, twice = SeriesStore(np.zeros((2, 5))), [], Event()

    def make(store):
        made.append(store)
        if len(made) > 1:
            twice.set()
        # The wait only gives a second thread its chance; no length of it fails a sound store.
        twice.wait(0.2)
        return object()

    with ThreadPoolExecutor(4) as pool:
        found = set(pool.map(store.kept, [make] * 4))
    assert len(made) == len(found) == 1


def test_complete_rows_are_those_of_a_plain_count():
    rng = np.random.default_rng(0)
    values = np.where(rng.random((12, 61)) < np.r_[[0] * 4, rng.random(8)][:, None], np.nan, 1)
    for size in 2, 3:
        members = rng.integers(12, size=(200, size))
        expected = (~np.isnan(values[members]).any(1)).sum(1)
        np.testing.assert_array_equal(SeriesStore(values).complete_rows(members), expected)

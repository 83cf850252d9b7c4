import numpy as np

from jaxcoint.execution._devices import map_blocks


def test_any_batch_size_runs_one_float64_program():
    traces = []

    def kernel(batch, scale):
        traces.append(batch["a"].shape)
        return {"sum": scale * batch["a"].sum(0), "pair": batch["a"][:2] * batch["b"]}

    for size in (1, 11, 12, 13, 100):
        a, b = np.random.default_rng(size).standard_normal((2, 3, size))
        found = map_blocks(kernel, {"a": a, "b": b[0]}, np.array(2.0), block=4, blocks_per_call=3)
        np.testing.assert_allclose(found["sum"], 2 * a.sum(0), 1e-12)
        np.testing.assert_allclose(found["pair"], a[:2] * b[0], 1e-12)
    assert traces == [(3, 4)]

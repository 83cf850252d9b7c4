"""A method of the caller's goes through every entry point."""

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest

from jaxcoint import Method, coint, methods, scan
from jaxcoint.calibration._null import null_of
from jaxcoint.cli import main
from jaxcoint.data._observations import Observations
from jaxcoint.methods import Estimates, _choice
from jaxcoint.simulation import roc_sweep
from tests.series import market, pair, within_sampling_error

pytestmark = pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")


class Crossings(Method):
    """A count whose law never settles, as it grows with the root of T."""

    name = "crossings"
    masked = True
    null_draws = 4096

    gap: int = 1

    def reduce(self, data):
        y, x = (data.mask * (s - s.mean(where=data.mask)) for s in (data.y, data.x[:, 0]))
        beta = x @ y / (x @ x)
        return beta, y - beta * x

    def statistic(self, reduced):
        return jnp.sum(reduced[1][self.gap :] * reduced[1][: -self.gap] < 0)

    def estimate(self, reduced):
        return Estimates(beta=reduced[0])

    def draw(self, key, reduced):
        return Estimates(beta=reduced[0] + 0.1 * jax.random.normal(key))


class Elapsed(Method):
    """It knows nothing of masks, so padding would change it."""

    name = "elapsed"
    null_draws = 128

    def statistic(self, data):
        return 1000.0 * data.time[-1] + len(data.y)


def crossings(y, x, gap=1):
    residual = y - np.polyval(np.polyfit(x, y, 1), x)
    return np.sum(residual[gap:] * residual[:-gap] < 0)


@pytest.fixture
def prices():
    prices = market(np.random.default_rng(0), series=5, length=200)
    prices.iloc[:7, 2] = prices.iloc[50:53, 3] = np.nan
    return prices


@pytest.fixture
def registered(monkeypatch):
    monkeypatch.setattr(_choice, "_registered", {})
    methods.register(Crossings)


def test_a_scan_gives_its_statistic_on_the_rows_that_both_series_have(prices):
    table = scan(prices, method=Crossings(gap=2), holdout=30)
    assert (table.y[0], table.x[0]) == ("S00", "S01") and table.holdout_pvalue[0] < 0.1
    for row in table.itertuples():
        y, x = np.log(prices[[row.y, row.x]].iloc[:-30].dropna()).to_numpy().T
        assert row.statistic == crossings(y, x, 2)
        assert row.beta == pytest.approx(np.polyfit(x, y, 1)[0])
    assert table[["log_bayes_factor", "half_life", "order"]].isna().all(axis=None)
    assert table.attrs["settings"]["gap"] == 2


def test_an_unmasked_method_sees_no_padding_and_the_original_row_numbers():
    y, x = pair(np.random.default_rng(0), 41, batch=(3,))
    y[1, 10:13] = x[2, -3:] = np.nan
    result = coint(y, x, method=Elapsed())
    assert result.statistic.tolist() == [40_041, 40_038, 37_038]
    assert np.isnan(result.beta).all() and np.isnan(result.credible_interval()).all()
    one = coint(y[0], x[0], method=Elapsed())
    assert "statistic" in one.summary() and "nan" not in one.summary() and one.draws == {}
    with pytest.raises(ValueError, match="gives none"):
        one.plot()


@pytest.mark.parametrize("length", [200, 1200])
def test_its_pvalues_are_valid_for_a_count_at_any_length(length):
    walks = np.random.default_rng(1).standard_normal((2, 1900, length)).cumsum(-1)
    pvalue = coint(*walks, method=Crossings()).pvalue
    # Ties can only make the test reject less often, by at most one value's probability.
    assert 0.025 < np.mean(pvalue <= 0.05) < 0.05 or within_sampling_error(pvalue <= 0.05, 0.05)


def test_its_draws_give_intervals():
    result = coint(*pair(np.random.default_rng(0), 200), method=Crossings())
    ends = np.ravel(result.credible_interval("beta", 0.9)) - result.beta
    np.testing.assert_allclose(ends, [-0.1645, 0.1645], atol=4 * 0.0034)


def test_a_registered_name_works_everywhere(prices, registered, tmp_path, capsys):
    y, x = np.log(prices[["S00", "S01"]]).to_numpy().T
    assert coint(y, x, method="crossings", gap=2).statistic == crossings(y, x, 2)
    prices.to_csv(file := tmp_path / "prices.csv")
    arguments = ["scan", file, "--method", "crossings:gap=2", "--report", tmp_path / "page.html"]
    assert main(list(map(str, arguments))) == 0
    assert "crossings test" in capsys.readouterr().out
    assert "Spread: <code>ln S00" in (tmp_path / "page.html").read_text("utf-8")
    swept = roc_sweep("paper-ar1", 200, {"a": "crossings:gap=2", "b": Crossings(gap=2)}, 400)
    found = swept.statistics("paper-ar1", 200)
    assert (found.a == found.b).all() and swept.table.test_size[0] < 0.12 < swept.table.test_power[
        0
    ]


def test_a_checkpoint_knows_its_options_and_its_code(prices, tmp_path):
    class Changed(Crossings):
        def statistic(self, reduced):
            return super().statistic(reduced) + 1

    table = scan(prices, method=Crossings(), checkpoint=tmp_path)
    pd.testing.assert_frame_equal(scan(prices, method=Crossings(), checkpoint=tmp_path), table)
    for other, entry in (Crossings(gap=2), "gap"), (Changed(), "method's code"):
        with pytest.raises(ValueError, match=entry):
            scan(prices, method=other, checkpoint=tmp_path)


def test_no_option_or_subclass_selects_another_table():
    class Renamed(type(methods.get("robust"))):
        pass

    def key(method, **options):
        return null_of(methods.get(method, **options), 1).name

    assert key(Renamed()) is None and key(Crossings()) is None
    assert len({key("robust"), key("robust", max_order=4), key("robust", intercept=False)}) == 3
    assert key("rjmcmc", heat=2.0, seed=3, num_chains=2) == key("rjmcmc")
    assert key("rjmcmc", min_order=3, max_order=3) == key("gibbs:order=3")


@pytest.mark.parametrize("name", ["robust:max_order=1", "engle-granger"])
def test_a_built_in_object_is_a_jax_function_that_agrees_with_coint(name):
    y, x = pair(np.random.default_rng(0), 200, phi=0.95)
    method = methods.get(name)
    with jax.enable_x64(True):
        found = jax.jit(lambda y, x: method.statistic(method.reduce(Observations.of(y, x))))(y, x)
    assert float(found) == pytest.approx(coint(y, x, method=method).statistic)


def test_mistakes_in_a_method_are_named():
    class Nameless(Method):
        def statistic(self, data):
            return data.y

    class Vector(Nameless):
        name = "vector"

    class OnNumpy(Vector):
        def statistic(self, data):
            return np.asarray(data.y)[0]

    y, x = pair(np.random.default_rng(0), 50)
    for method, message in [
        (Nameless(), "has no name"),
        (Vector(), "one real number"),
        (OnNumpy(), "use jax.numpy"),
        (Crossings(gap=[1]), "not hashable"),
    ]:
        with pytest.raises(ValueError, match=message):
            coint(y, x, method=method)
    with pytest.raises(ValueError, match="max_order does not apply to method 'crossings'"):
        coint(y, x, method=Crossings(), max_order=2)
    with pytest.raises(TypeError, match="max_ordr"):
        coint(y, x, max_ordr=2)
    with pytest.raises(ValueError, match="taken"):
        methods.register(type(methods.get("robust")))

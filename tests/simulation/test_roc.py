import numpy as np
import pytest
from scipy.stats import mannwhitneyu, norm

from jaxcoint.simulation._roc import Roc


def sample(rng, count, digits=12):
    truth = np.arange(count) % 2 == 1
    return np.round(rng.standard_normal(count) + truth, digits), truth


@pytest.mark.parametrize("digits", [0, 1, 12])
@pytest.mark.parametrize("count", [4, 9, 301])
def test_area_and_error_match_all_pairwise_comparisons(count, digits):
    values, truth = sample(np.random.default_rng([count, digits]), count, digits)
    wins = (np.sign(values[truth, None] - values[~truth]) + 1) / 2
    variance = sum(np.var(m, ddof=1) / len(m) for m in (wins.mean(0), wins.mean(1)))
    area, error = Roc.of(values, truth).area()
    assert area == pytest.approx(mannwhitneyu(values[truth], values[~truth])[0] / wins.size)
    assert error == pytest.approx(np.sqrt(variance))


def test_error_is_the_spread_of_the_area_over_repeats():
    rng, repeats = np.random.default_rng(0), 2000
    areas, errors = np.transpose([Roc.of(*sample(rng, 400)).area() for _ in range(repeats)])
    assert abs(areas.mean() - norm.cdf(0.5**0.5)) < 4 * areas.std() / repeats**0.5
    assert errors.mean() == pytest.approx(areas.std(), rel=4 / (2 * repeats) ** 0.5)


def test_power_is_that_of_the_best_threshold_within_the_rate():
    values, truth = sample(np.random.default_rng(1), 400)
    rates = [0, 0.01, 0.0125, 0.05, 0.29, 0.5, 1]
    rules = [((values[~truth] >= t).mean(), (values[truth] >= t).mean()) for t in values]
    best = [max((hit for alarm, hit in rules if alarm <= rate), default=0) for rate in rates]
    np.testing.assert_allclose(Roc.of(values, truth).power(rates), best)


def test_a_constant_is_a_coin_flip():
    roc = Roc.of(np.ones(10), np.arange(10) < 4)
    assert roc.area() == (0.5, 0)
    np.testing.assert_allclose(roc.power([0, 0.05, 0.7, 1]), [0, 0.05, 0.7, 1])


def test_nan_loses_every_comparison_even_with_an_infinity():
    truth = np.array([True, True, False, False])
    assert Roc.of(np.array([np.nan, 1, -np.inf, 0]), truth).area()[0] == 0.5
    assert Roc.of(np.array([np.inf, 1, np.nan, 0]), truth).area()[0] == 0.5
    assert Roc.of(np.full(4, np.nan), truth).area()[0] == 0

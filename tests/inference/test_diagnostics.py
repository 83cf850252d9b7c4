"""The checks behind the status "stationary series", against scipy and statsmodels."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.tsa.stattools import adfuller

from jaxcoint import coint
from jaxcoint.data import Design, diagnose, drift_t, reduce_batch
from tests.series import autoregression


def test_a_drift_is_measured_by_students_t():
    steps = np.random.default_rng(0).normal([[0.1], [-2]], [[1], [0.5]], (3, 2, 80))
    found = drift_t(reduce_batch(steps.cumsum(-1), Design(1, 1)).moments)
    # Its variance is over n, and Student's over n - 1.
    expected = stats.ttest_1samp(steps[..., 1:], 0, axis=-1).statistic * np.sqrt(79 / 78)
    np.testing.assert_allclose(found, expected.T)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_a_weak_lag_is_kept_or_dropped_as_by_bic():
    series = autoregression(np.random.default_rng(0), 0.12, (10, 2, 300)).cumsum(-1)
    found = diagnose(reduce_batch(series, Design(1, 5)).moments).unit_root_t[:2].T
    rows = series.reshape(20, -1)
    bic, aic = ([adfuller(row, 4, autolag=rule)[2] for row in rows] for rule in ("BIC", "AIC"))
    assert bic != aic and len(set(bic)) > 1
    # statsmodels refits on more rows once it has chosen, so trim those away.
    expected = [
        adfuller(row[4 - n :], n, autolag=None)[0] for row, n in zip(rows, bic, strict=True)
    ]
    np.testing.assert_allclose(found.ravel(), expected)


@pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning", "ignore::FutureWarning")
def test_with_a_trend_a_series_is_judged_by_the_law_for_a_trend():
    rng = np.random.default_rng(0)
    y, x = autoregression(rng, 0.88, (100, 300)), rng.standard_normal((100, 300)).cumsum(-1)
    flagged = coint(y, x, trend="ct").status == "stationary series"
    # The flag's level is 0.001. statsmodels uses up to four more rows, hence the margins.
    pvalue = np.array([adfuller(row, 4, "ct", "BIC")[1] for row in y])
    assert ((pvalue > 0.003) & (pvalue < 0.006)).sum() >= 3
    assert not flagged[pvalue > 0.003].any() and flagged[pvalue < 0.0002].mean() > 0.5

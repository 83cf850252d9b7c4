"""Whether a pair that fails would clearly pass with a trend, or with a break."""

from dataclasses import replace

import numpy as np

from jaxcoint.backends import NumPy, SeriesStore
from jaxcoint.calibration import is_shipped, null_of, pvalues
from jaxcoint.inference._fields import ResultFields
from jaxcoint.inference._reported import labelled
from jaxcoint.inference._verdict import conclude
from jaxcoint.methods import Estimates, get
from jaxcoint.methods._internal import MethodWithTerms, StagedMethod, staged
from jaxcoint.sample import label_text

# A second test is a second chance of a false alarm, so it must pass this share of the level.
_CLEARLY = 0.1
# A crash misleads the test for a break, so adaptive must also pass the pair with the break taken
# out. The break was chosen to suit the data, so that takes this smaller share of the level.
_WITHOUT_THE_BREAK = 0.001


def hints(result: ResultFields) -> list[str]:
    """What the summary should say. It never waits for chains, a compilation or a null table."""
    method = result._method
    if not isinstance(method, MethodWithTerms) or result.cointegrated or result._rows_marked:
        return []
    found = _trend_hint(result, method), _break_hint(result, method)
    return [hint for hint in found if hint]


def _trend_hint(result: ResultFields, method: MethodWithTerms) -> str | None:
    if method.trend:
        return None
    candidates = (
        replace(method, intercept=True, trend="ct"),
        staged(get("robust", trend="ct", seasonal=method.seasonal)),
    )
    if (trended := next((m for m in candidates if _is_quick(result, m)), None)) is None:
        return None
    pvalue = _test(result, trended, result._inputs.series)[0]
    if not pvalue <= _CLEARLY * result.level:
        return None
    return (
        f"cointegrated around a linear trend (p = {pvalue:.3g}, {trended.name}); "
        'use trend="ct" or --trend ct'
    )


def _break_hint(result: ResultFields, method: MethodWithTerms) -> str | None:
    series, index = result._inputs.series, result._inputs.index
    check = staged(get("adaptive", trend=method.trend, seasonal=method.seasonal))
    tests = {
        shift: staged(get("gregory-hansen", shift=shift, seasonal=method.seasonal))
        for shift in (("trend",) if method.trend else ("level", "regime"))
    }
    *_, widest = tests.values()
    if not (_is_quick(result, widest) and _is_quick(result, check)):
        return None
    # The last model includes any other, so its statistic alone dismisses most pairs.
    statistic, null = NumPy().statistics(widest, series[None]), null_of(widest, len(result.beta))
    if not pvalues(null, statistic, np.array([result.n_obs]))[0] <= result.level:
        return None
    for shift, test in tests.items():
        pvalue, found = _test(result, test, series)
        if not pvalue <= _CLEARLY * result.level:
            continue
        row, mended = _without_break(series, found)
        if _test(result, check, mended)[0] <= _WITHOUT_THE_BREAK * result.level:
            when = "row " * (index is None) + label_text(labelled("break_at", row, index)[0])
            what = "level and hedge ratio" if shift == "regime" else "level"
            spelled = test.name + f":shift={shift}" * (shift != "level")
            return (
                f"cointegrated with a break in {what} at {when} (p = {pvalue:.3g}, {test.name}); "
                f'use method="{spelled}" or --method {spelled}'
            )
    return None


def _without_break(series: np.ndarray, found: Estimates) -> tuple[np.ndarray, np.ndarray]:
    """The break's row, and the series with y moved onto the later line in the earlier rows.

    Those end at the date that fits best, since the break's own may leave a spike in the spread.
    """
    extras = found.extras or {}
    change = (found.beta - extras["beta_before"]).T @ series[:-1]
    change += found.intercept - extras["intercept_before"]
    earlier = np.arange(series.shape[1]) < extras["best_fit_at"]
    return extras["break_at"], np.vstack([series[:-1], series[-1] + earlier * change])


def _is_quick(result: ResultFields, method: StagedMethod) -> bool:
    return not method.chains and is_shipped(null_of(method, len(result.beta)))


def _test(
    result: ResultFields, method: StagedMethod, series: np.ndarray
) -> tuple[float, Estimates]:
    """The p-value, and the estimates as a batch of one."""
    found = NumPy().evaluate(method, *SeriesStore.of_batch(series[None], result._inputs.eps))
    return conclude(found, method).pvalue[0], found.fit.estimates

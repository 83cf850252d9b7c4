"""Whether a pair that fails without a trend would clearly pass with one."""

from dataclasses import replace

import numpy as np

from jaxcoint.backends import NumPy, SeriesStore
from jaxcoint.calibration import is_shipped, null_of
from jaxcoint.inference._fields import ResultFields
from jaxcoint.inference._verdict import conclude
from jaxcoint.methods import get
from jaxcoint.methods._internal import MethodWithTerms, staged

# A second test is a second chance of a false alarm, so it must pass this share of the level.
_CLEARLY = 0.1


def trend_hint(result: ResultFields) -> str | None:
    """What the summary should say about a trend, if anything.

    A summary should not wait for chains or for a null table, so robust stands in where need be.
    """
    method, inputs = result._method, result._inputs
    if not isinstance(method, MethodWithTerms) or method.trend or result.cointegrated:
        return None
    candidates = (
        replace(method, intercept=True, trend="ct"),
        staged(get("robust", trend="ct", seasonal=method.seasonal)),
    )
    quick = (m for m in candidates if not m.chains and is_shipped(null_of(m, len(result.beta))))
    if (trended := next(quick, None)) is None:
        return None
    found = NumPy().evaluate(trended, *SeriesStore.of_batch(inputs.series[None], inputs.eps))
    (pvalue,) = conclude(found, trended).pvalue
    if np.isnan(pvalue) or pvalue > _CLEARLY * result.level:
        return None
    return (
        f"cointegrated around a linear trend (p = {pvalue:.3g}, {trended.name}); "
        'use trend="ct" or --trend ct'
    )

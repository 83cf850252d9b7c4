"""Choosing the number of lagged differences."""

import numpy as np
import pandas as pd

from jaxcoint.rank._internal import Case, System, build_regressors, upper_root

# A year of months. Each lag of n series adds n^2 coefficients, so more are seldom chosen.
_MOST_LAGS = 12
# The longest model's lags may use up one in so many rows. Nearer a perfect fit, every criterion
# falls without end.
_ROWS_PER_COEFFICIENT = 3


def lag_criteria(system: System, case: Case, seasonal: int | None) -> pd.DataFrame:
    """Information criteria of the model at full rank, with every lag fitted to the same rows.

    Each is ln det(covariance) + penalty * coefficients / rows, where the penalty is 2 for "aic",
    ln rows for "bic" and 2 ln ln rows for "hqic".
    """
    length, size = system.values.shape
    spare = length - case.num_terms - (seasonal or 0) - len(system.exog_names)
    most = int(np.clip(spare // (_ROWS_PER_COEFFICIENT * (size + 1)) - 1, 0, _MOST_LAGS))
    while True:
        try:
            regressors = build_regressors(system, most, case, seasonal)
            break
        except ValueError:
            # Only a model with no lags shows that the fault is the data's.
            if not most:
                raise
            most -= 1
    lagged, levels, steps = np.split(regressors.variables, [most * size, -size], axis=1)
    root = upper_root(np.hstack([levels, lagged, steps]))
    rows, counts = len(steps), levels.shape[1] + size * np.arange(most + 1)
    shock_roots = (upper_root(root[count:, -size:]) for count in counts)
    log_dets = np.array([2 * np.log(abs(u.diagonal()) / np.sqrt(rows)).sum() for u in shock_roots])
    coefficients = size * (counts + regressors.free.shape[1])
    penalties = {"aic": 2, "bic": np.log(rows), "hqic": 2 * np.log(np.log(rows))}
    criteria = {name: log_dets + each * coefficients / rows for name, each in penalties.items()}
    return pd.DataFrame(criteria).rename_axis("lags")

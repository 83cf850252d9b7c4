"""A method's results under their public names, which a result and a scan's table share."""

from typing import Any

import numpy as np

from jaxcoint.methods._internal import Fit

# An extra whose name ends so is a row's number.
ROW_SUFFIX = "_at"


@np.errstate(all="ignore")
def half_life(rho: np.ndarray) -> np.ndarray:
    """ln(1/2) / ln(rho), in rows: infinite from rho = 1 up, and 0 from rho = 0 down."""
    return np.where(rho >= 1, np.inf, np.where(rho <= 0, 0, np.log(0.5) / np.log(rho)))


def reported(fit: Fit) -> dict[str, np.ndarray]:
    """Everything but the extras."""
    chains = {} if fit.chains is None else {**vars(fit.chains), "converged": fit.chains.converged}
    estimates = {**vars(fit.estimates), "extras": None}
    return {
        "statistic": fit.statistic,
        "log_bayes_factor": fit.log_bayes_factor,
        "prob_stationary": fit.prob_stationary,
        "half_life": half_life(fit.estimates.rho),
        **{name: value for name, value in estimates.items() if value is not None},
        **chains,
    }


def labelled(name: str, values: np.ndarray, index: Any) -> Any:
    """An extra as it is shown: rows' numbers become their labels, and NaN a missing one."""
    if not name.endswith(ROW_SUFFIX):
        return values
    last = np.inf if index is None else len(index) - 1
    known = (values >= 0) & (values <= last)
    rows = np.rint(np.where(known, values, 0)).astype(int)
    if index is None:
        return rows if known.all() else np.where(known, rows, np.nan)
    labels = index[rows.ravel()].where(known.ravel())
    return labels.array if values.ndim == 1 else labels.to_numpy().reshape(values.shape)

"""The likelihood ratio of a restricted model, and its wild bootstrap."""

import numpy as np

from jaxcoint.error_correction._model import CorrectionModel
from jaxcoint.error_correction._restrictions import log_likelihood, restricted_fit
from jaxcoint.rank._internal import (
    ExplosiveModelError,
    GramRoot,
    bootstrap_pvalue,
    fitted_process,
    wild_bootstrap,
)
from jaxcoint.sample import warn


def ratio_test(
    model: CorrectionModel, restricted: CorrectionModel, count: int, seed: int
) -> tuple[float, float]:
    """The statistic, and its p-value from `count` copies of the restricted model, or else NaN."""

    def ratio(root: GramRoot) -> np.ndarray:
        fits = (restricted_fit(root, one.restrictions) for one in (model, restricted))
        free, bound = (log_likelihood(fit, root.rows) for fit in fits)
        return np.maximum(2 * (free - bound), 0)

    statistic, regressors = float(ratio(model.fit.root)), model.fit.regressors
    if count:
        try:
            process = fitted_process(regressors, restricted.coefficients)
            copies = wild_bootstrap(regressors, process, ratio, count, seed)
            return statistic, bootstrap_pvalue(statistic, copies)
        except ExplosiveModelError as error:
            warn([f"under the restrictions {error}"])
    return statistic, np.nan

"""What the analysis needs of each method. A new method is a new entry in `METHODS`."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jaxcoint.inference import _exact, _sampling
from jaxcoint.inference._settings import Settings
from jaxcoint.kernels import _ar1, _robust, _robust_posterior
from jaxcoint.kernels._moments import Moments

Figures = dict[str, np.ndarray]


class Method(NamedTuple):
    """Functions of NumPy moments with the batch last. `compiled` says a job repays compiling."""

    # (moments, settings, compiled) -> the result's fields, the diagnostics and "statistic".
    summarise: Callable[[Moments, Settings, bool], Figures]
    # The same "statistic" alone. Large values favour cointegration.
    statistic: Callable[[Moments, Settings, bool], np.ndarray]
    # Posterior draws for a batch of one, each shaped (chain, draw, ...).
    draws: Callable[[Moments, Settings], Figures]
    # Of the number of rows: added to the statistic, it makes the null law settle as T grows.
    offset: Callable[[np.ndarray], np.ndarray]
    # Far out, P(statistic > s) falls as e^-s s^-tail_power. None if that is not modelled.
    tail_power: float | None
    # Whether the method takes X's moves to be independent of the residual's shocks.
    assumes_exogeneity: bool = True

    @property
    def exact(self) -> bool:
        """Whether it integrates, rather than samples."""
        return self.tail_power is not None

    def repays_compiling(self, num_datasets: int) -> bool:
        """Whether a job of this size should use the compiled batch program.

        For fewer data sets, an exact method finishes on NumPy arrays long before XLA could compile
        it, and a sampler reuses its program for one data set.
        """
        return num_datasets >= 2000 if self.exact else num_datasets > _sampling.FEW


_SAMPLER = Method(_sampling.summarise, _sampling.statistic, _sampling.draws, np.zeros_like, None)

METHODS = {
    "robust": Method(
        _exact.summariser(_robust_posterior.summarise),
        _exact.runner(_robust.log_evidence),
        _exact.robust_draws,
        offset=lambda rows: np.log(np.log(rows / _robust.SLOWEST)),
        tail_power=0.5,
        assumes_exogeneity=False,
    ),
    "ar1": Method(
        _exact.summariser(_ar1.summarise),
        _exact.runner(_ar1.log_evidence),
        _exact.ar1_draws,
        offset=np.log,
        tail_power=0.0,
    ),
    "gibbs": _SAMPLER,
    "rjmcmc": _SAMPLER,
}

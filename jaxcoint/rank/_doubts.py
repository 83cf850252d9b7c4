"""Seasons and doubts about the data, as the error-correction model needs them."""

from typing import Any

from jaxcoint._errors import Message
from jaxcoint.data import resolve_period
from jaxcoint.inference import stationary_alone
from jaxcoint.rank._cases import Case
from jaxcoint.rank._regressors import Regressors, build_regressors
from jaxcoint.rank._sample import System
from jaxcoint.sample import UNSTEADY, doubts_about, settle_seasons


def settled_seasons(
    system: System, lags: int, case: Case, seasonal: Any
) -> tuple[int | None, list[Message]]:
    """The period to fit, given the caller's `seasonal`, and what to warn of."""
    resolve_period(seasonal)

    def removes(period: int) -> bool:
        try:
            return build_regressors(system, lags, case, period) is not None
        except ValueError:
            return False

    return settle_seasons(system.sample.series, system.sample.index, seasonal, removes)


def data_doubts(regressors: Regressors, asymptotic: bool) -> list[Message]:
    """Changing volatility is among them only if `asymptotic` p-values chose the rank."""
    sample = regressors.system.sample
    stationary = stationary_alone(sample, regressors.case.num_terms == 2, regressors.seasonal)
    return doubts_about(sample, stationary=stationary, unsteady=UNSTEADY if asymptotic else None)

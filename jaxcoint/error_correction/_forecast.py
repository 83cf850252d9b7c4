"""Forecasts of the levels, and the labels of the rows that they are for."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from jaxcoint._errors import Option, OptionError
from jaxcoint._names import first_few
from jaxcoint.error_correction._model import CorrectionModel
from jaxcoint.error_correction._responses import responses
from jaxcoint.rank._internal import System, deterministic_terms, exog_table, is_dated

_DAY, _SHORTEST_MONTH, _MEAN_MONTH = pd.Timedelta(days=1), 28, 30.44
# The last trading day of a month is never earlier than this.
_MONTH_END = 24


def forecast(model: CorrectionModel, steps: int, prob: float, exog: Any) -> pd.DataFrame:
    """The model run on with no shocks. The error's covariance is the sum of Phi_j Sigma Phi_j'."""
    regressors, coefficients = model.fit.regressors, model.coefficients
    system, autoregression = regressors.system, coefficients.autoregression()
    size = len(system.names)
    variances = np.square(responses(autoregression, steps - 1) @ coefficients.shock_root.T)
    reach = ndtri((1 + prob) / 2) * np.sqrt(variances.sum(-1).cumsum(0))

    times = np.r_[system.times, _future_times(system.times, regressors.seasonal, steps)]
    terms = deterministic_terms(times, regressors.lags, regressors.case, regressors.seasonal)
    fitted = np.isin(terms.names, regressors.free_names)
    means = np.hstack([terms.free[-steps:, fitted], _future_exog(system, exog, steps)])
    means = means @ model.terms.T
    means += terms.restricted[-steps:] @ coefficients.vectors[size:] @ coefficients.loadings.T
    past = system.values[: -regressors.lags - 2 : -1].ravel()
    for mean in means:
        mean += autoregression @ past
        past = np.r_[mean, past[:-size]]

    labels = future_labels(system.labels, steps)
    parts = {"mean": means, "lower": means - reach, "upper": means + reach}
    return pd.concat({k: pd.DataFrame(v, labels, system.names) for k, v in parts.items()}, axis=1)


def _future_times(times: np.ndarray, seasonal: int | None, steps: int) -> np.ndarray:
    """The next places in the table, less those in a season that never has a row."""
    period = seasonal or 1
    cycle = 1 + np.flatnonzero(
        np.isin((times[-1] + 1 + np.arange(period)) % period, times % period)
    )
    laps, place = np.divmod(np.arange(steps), len(cycle))
    return times[-1] + period * laps + cycle[place]


def _future_exog(system: System, exog: Any, steps: int) -> np.ndarray:
    option, names = Option("exog"), system.exog_names
    if not len(names):
        if exog is not None:
            raise OptionError(option, " is given, but the model has no exogenous series")
        return np.empty((steps, 0))
    listed = first_few([repr(str(name)) for name in names], 12)
    if exog is None:
        raise OptionError(option, f" must hold the values of {listed} at each step ahead")
    table = exog_table(exog)
    if names.isin(table.columns).all():
        table = table[names]
    elif table.shape[1] != len(names) or names.isin(table.columns).any():
        raise OptionError(option, f" must have a column for each of {listed}")
    if is_dated(table.index) and table.index.dtype.kind == system.labels.dtype.kind:
        table = table[_wall_clock(table.index) > _wall_clock(system.labels)[-1]]
    values = table.to_numpy(float, na_value=np.nan)[:steps]
    if (known := np.isfinite(values).all(1).cumprod().sum()) < steps:
        raise OptionError(option, f" has values for {known:,} of the {steps:,} steps ahead")
    return values


def _wall_clock(dates: pd.Index) -> pd.Index:
    return dates.tz_localize(None) if isinstance(dates, pd.DatetimeIndex) else dates


def future_labels(labels: pd.Index, steps: int) -> pd.Index:
    """The labels continued at their usual spacing, or else the steps' numbers from 1."""
    ahead = np.arange(1, steps + 1)
    if labels.is_monotonic_increasing and labels.is_unique:
        if isinstance(labels, pd.DatetimeIndex):
            spacing = pd.DatetimeIndex(labels, freq="infer").freq or _usual_spacing(labels)
            return pd.date_range(labels[-1], periods=steps + 1, freq=spacing, name=labels.name)[1:]
        if isinstance(labels, pd.PeriodIndex):
            usual = max(int(np.median(np.diff(labels.asi8))) // labels.freq.n, 1)
            return pd.PeriodIndex(labels[-1] + usual * ahead, name=labels.name)
        if labels.dtype.kind in "iufm":
            values = labels.to_numpy()
            usual = np.sort(np.diff(values))[(len(values) - 2) // 2]
            return pd.Index(values[-1] + usual * ahead, name=labels.name)
    return pd.Index(ahead, name="step")


def _usual_spacing(dates: pd.DatetimeIndex) -> Any:
    """For dates with gaps or holidays: months, the weekdays that occur, or the median step."""
    usual = pd.Series(_wall_clock(dates)).diff().quantile(0.5, interpolation="lower")
    if usual >= _SHORTEST_MONTH * _DAY and len(set(dates.day_of_week)) > 1:
        months = round(usual / _DAY / _MEAN_MONTH)
        return pd.DateOffset(
            months=months, day=31 if dates.day.min() >= _MONTH_END else dates[-1].day
        )
    if usual == _DAY:
        return pd.offsets.CustomBusinessDay(weekmask=" ".join(dates.day_name().unique().str[:3]))
    return usual if usual % _DAY else pd.DateOffset(days=usual.days)

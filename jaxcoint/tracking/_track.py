"""`track`: check a pair, run a model on it, and label the answer."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._errors import CointegrationWarning, Message
from jaxcoint._limits import LimitError
from jaxcoint.data import CAUSES, LABELS, Design, Status, resolve_period, seasons_of
from jaxcoint.execution import own_settings
from jaxcoint.inference import coint, stationary_alone
from jaxcoint.methods._internal import MIN_ROWS, Track, drifting, intermittent
from jaxcoint.sample import Sample, doubts_about, prepare, settle_seasons, warn
from jaxcoint.tracking._fields import drifting_fields, intermittent_fields
from jaxcoint.tracking._result import TrackResult

_MODELS: dict[str, tuple[Callable[..., Track], Callable[..., dict[str, Any]]]] = {
    "intermittent": (intermittent, intermittent_fields),
    "drifting": (drifting, drifting_fields),
}
# The passes keep up to 9 kB for each row.
MAX_TRACKED_ROWS = 300_000
# Seasons are removed unasked from this many cycles on. With fewer, their effects are mostly noise.
_FEWEST_CYCLES = 3
_LOOKS_AHEAD = "seasonal effects are fitted to all rows, so the filtered columns use later rows too"


def track(
    y: Any, x: Any, *, model: str = "intermittent", seasonal: int | None = None
) -> TrackResult:
    """Follow the relation between y and x from row to row.

    Values are used as given (take logs of prices first), in float64. A row with a NaN is skipped,
    and keeps its place in the table. There is nothing to tune, and nothing is random.

    Args:
        y: Shape (T,).
        x: Shape (T,). pandas inputs are aligned on their index.
        model: "intermittent" for a spread that reverts in some spells and wanders in others, or
            "drifting" for a hedge ratio and an intercept that wander.
        seasonal: A period in rows, to remove seasons from both series first. With None, a clear
            pattern in monthly or quarterly data is removed or pointed out, with a warning. False
            ignores it. The seasons are fitted to all rows, so the filtered columns then look ahead.

    Raises:
        ValueError: For an unknown model, a batch, or a pair that `coint` would refuse.
    """
    check_model(model)
    resolve_period(seasonal)
    sample = prepare(y, x)
    series, n_obs = sample.series, _count_rows(sample)
    period, doubts = settle_seasons(
        series, sample.index, seasonal, lambda period: n_obs >= _FEWEST_CYCLES * period
    )
    with warnings.catch_warnings(action="ignore", category=CointegrationWarning):
        # This refuses what cannot be tested.
        status = coint(sample, None, method="robust", seasonal=period or False).status
    if period:
        (effects,) = seasons_of(series[None], Design(1, 1, seasonal=period))
        series = series - effects[:, np.arange(series.shape[1]) % period]
        doubts.append(Message(_LOOKS_AHEAD))
    run, describe = _MODELS[model]
    with own_settings():
        columns, overall = run(series[1], series[0])
    table = pd.DataFrame(columns, sample.index)
    x_name, y_name = sample.names
    if table["beta"].isna().all():
        raise ValueError(f"cannot test {y_name} on {x_name}: {CAUSES[Status.DETERMINISTIC_SERIES]}")
    table.attrs = {"model": model, "y": y_name, "x": x_name}
    flagged = status == LABELS[Status.STATIONARY_SERIES]
    doubts += doubts_about(sample, stationary=flagged and stationary_alone(sample, False, period))
    warn(doubts)
    return TrackResult(
        model=model,
        table=table,
        seasonal=period,
        n_obs=n_obs,
        status=status,
        warnings=tuple(doubts),
        _sample=sample,
        **describe(table, overall),
    )


def check_model(model: Any) -> None:
    """Refuse a name that is not a model's."""
    if not isinstance(model, str) or model not in _MODELS:
        raise ValueError(f"unknown model {model!r}; choose from {', '.join(_MODELS)}")


def _count_rows(sample: Sample) -> int:
    """The number of complete rows, once the shape is known to be one that can be tracked."""
    *batch, count, length = sample.series.shape
    if batch:
        raise ValueError(
            f"track takes one pair, and this is a batch of shape {tuple(batch)}; loop over it, or "
            "use jax.vmap on kernels.track_intermittent or kernels.track_drifting"
        )
    if count != 2:
        raise ValueError(f"x has {count - 1} regressors; a relation is tracked with one")
    if length > MAX_TRACKED_ROWS:
        raise LimitError(
            f"{length:,} rows is more than the limit of {MAX_TRACKED_ROWS:,} for tracking; "
            "use a shorter period or a lower frequency"
        )
    n_obs = int(sample.complete.sum())
    if n_obs < MIN_ROWS:
        raise ValueError(
            f"too few rows: {n_obs} complete observations, but tracking needs {MIN_ROWS}"
        )
    return n_obs

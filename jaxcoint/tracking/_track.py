"""`track`: check a pair, run a model on it, and label the answer."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._errors import CointegrationWarning
from jaxcoint._limits import LimitError
from jaxcoint.data import CAUSES, LABELS, Status
from jaxcoint.execution import own_settings
from jaxcoint.inference import Inputs, coint, gather
from jaxcoint.methods._internal import MIN_ROWS, Track, drifting, intermittent
from jaxcoint.tracking._result import TrackResult, drifting_fields, intermittent_fields

_MODELS: dict[str, tuple[Callable[..., Track], Callable[..., dict[str, Any]]]] = {
    "intermittent": (intermittent, intermittent_fields),
    "drifting": (drifting, drifting_fields),
}
# The passes keep up to 9 kB for each row.
MAX_TRACKED_ROWS = 300_000
_STATIONARY = (
    "a series is stationary by itself, so a spread that reverts is no sign of a relation; "
    "check that these are prices, not returns"
)


def track(y: Any, x: Any, *, model: str = "intermittent") -> TrackResult:
    """Follow the relation between y and x from row to row.

    Values are used as given (take logs of prices first), in float64. A row with a NaN is skipped,
    and keeps its place in the table. There is nothing to tune, and nothing is random.

    Args:
        y: Shape (T,).
        x: Shape (T,). pandas inputs are aligned on their index.
        model: "intermittent" for a spread that reverts in some spells and wanders in others, or
            "drifting" for a hedge ratio and an intercept that wander.

    Raises:
        ValueError: For an unknown model, a batch, or a pair that `coint` would refuse.
    """
    check_model(model)
    inputs = gather(y, x)
    n_obs = _count_rows(inputs)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CointegrationWarning)
        status = coint(y, x, method="robust").status  # which refuses what cannot be tested
    run, describe = _MODELS[model]
    with own_settings():
        columns, overall = run(inputs.series[1], inputs.series[0])
    table = pd.DataFrame(columns, inputs.index)
    x_name, y_name = inputs.names
    if table["beta"].isna().all():
        raise ValueError(f"cannot test {y_name} on {x_name}: {CAUSES[Status.DETERMINISTIC_SERIES]}")
    table.attrs = {"model": model, "y": y_name, "x": x_name}
    doubts = (_STATIONARY,) if status == LABELS[Status.STATIONARY_SERIES] else ()
    for message in doubts:
        warnings.warn(message, CointegrationWarning, stacklevel=2)
    return TrackResult(
        model=model,
        table=table,
        n_obs=n_obs,
        status=status,
        warnings=doubts,
        _inputs=inputs,
        **describe(table, overall),
    )


def check_model(model: Any) -> None:
    """Refuse a name that is not a model's."""
    if not isinstance(model, str) or model not in _MODELS:
        raise ValueError(f"unknown model {model!r}; choose from {', '.join(_MODELS)}")


def _count_rows(inputs: Inputs) -> int:
    """The number of complete rows, once the shape is known to be one that can be tracked."""
    *batch, count, length = inputs.series.shape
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
    n_obs = int((~np.isnan(inputs.series).any(0)).sum())
    if n_obs < MIN_ROWS:
        raise ValueError(
            f"too few rows: {n_obs} complete observations, but tracking needs {MIN_ROWS}"
        )
    return n_obs

"""Warnings about a result."""

from typing import Any

import numpy as np

from jaxcoint._errors import Message, Option
from jaxcoint._names import printable
from jaxcoint.data import is_unsteady, jump_rows
from jaxcoint.inference._evaluate import Evaluation
from jaxcoint.inference._inputs import Inputs
from jaxcoint.methods import Method

_VALUES_PER_PASS = 100_000
JUMP = "a series has a jump in one row, as a bad tick or an unadjusted split would make"
UNSTEADY = Message(
    "the volatility changes enough to make this method's p-values too small; use ",
    Option("method", "the adaptive method", "adaptive"),
)


def doubts(
    found: Evaluation, stationary: np.ndarray | None = None, items: str = ""
) -> list[Message]:
    """The warnings for one data set, or for many that are called `items`.

    `stationary` marks those in which a series is stationary by itself, if that is to be said.
    """
    messages = []

    def warn(flags: np.ndarray, *parts: str | Option) -> None:
        if flags.any():
            count = f"in {flags.sum():,} of {len(flags):,} {items}, " * (len(flags) > 1)
            messages.append(Message(count, *parts))

    if stationary is not None:
        warn(
            stationary,
            "a series is stationary by itself, so it is not counted as cointegrated with another; "
            "check that these are prices, not returns",
        )
    size = "" if items else f" (correlation {found.checks.correlation[0]:.2f})"
    warn(
        found.checks.endogenous,
        f"the regressors' moves are correlated with the residual's{size}, which the paper's "
        "methods assume away; use ",
        Option("method", "the adaptive method", "adaptive"),
    )
    if (chains := found.fit.chains) is not None:
        size = f" (R-hat {chains.r_hat[0]:.3f}, effective sample size {chains.ess[0]:.0f})"
        warn(
            np.isfinite(found.fit.statistic) & ~chains.converged,
            f"the chains have not converged{'' if items else size}; raise ",
            Option("num_samples", "the number of samples"),
        )
    return messages


def data_doubts(inputs: Inputs, found: Evaluation, method: Method) -> list[Message]:
    """The warnings about the series themselves, for the data sets of a `coint` that were tested."""
    *batch, size, length = inputs.series.shape
    tested = np.flatnonzero(np.isfinite(found.fit.statistic))
    series = inputs.series.reshape(-1, size, length)
    jumps, unsteady = np.full((len(series), size), -1), np.zeros(len(series), bool)
    step = max(1, _VALUES_PER_PASS // (size * length))
    for index in np.split(tested, range(step, len(tested), step)) if len(tested) else ():
        values = series[index]
        values = np.where(np.isnan(values).any(1, keepdims=True), np.nan, values).reshape(
            -1, length
        )
        jumps[index] = jump_rows(values).reshape(-1, size)
        if method._assumes_steady_volatility:
            unsteady[index] = is_unsteady(values).reshape(-1, size).any(1)

    def counted(flags: Any) -> str:
        return f"in {flags.sum():,} of {len(flags):,} data sets, " * bool(batch)

    messages = []
    if (jumping := (jumps >= 0).any(1)).any():
        where = [
            f"{printable(name)} ({row_label(inputs.index, row)})"
            for name, row in zip(inputs.names, jumps[0], strict=True)
            if row >= 0
        ]
        which = "" if batch else ": " + ", ".join(where)
        messages.append(Message(counted(jumping), JUMP, which))
    if unsteady.any():
        messages.append(Message(counted(unsteady), UNSTEADY))
    return messages


def row_label(index: Any, row: int) -> str:
    """A row's date, or else its label or its number from 0."""
    label = row if index is None else index[row]
    text = printable(label).removesuffix(" 00:00:00")
    return f"row {text}" if isinstance(label, int | np.integer) else text

"""Warnings about a result."""

import numpy as np

from jaxcoint._errors import Message, Option
from jaxcoint.inference._evaluate import Evaluation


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
        Option("method", "the robust method", "robust"),
    )
    if (chains := found.fit.chains) is not None:
        size = f" (R-hat {chains.r_hat[0]:.3f}, effective sample size {chains.ess[0]:.0f})"
        warn(
            np.isfinite(found.fit.statistic) & ~chains.converged,
            f"the chains have not converged{'' if items else size}; raise ",
            Option("num_samples", "the number of samples"),
        )
    return messages

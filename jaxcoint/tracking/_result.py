"""What `track` returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from jaxcoint.inference import Inputs
from jaxcoint.tracking import _text
from jaxcoint.tracking._spells import spell_rows, spell_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TrackResult:
    """A pair followed through time. A field that belongs to the other model is None.

    Attributes:
        model: "intermittent" or "drifting".
        table: A row for each input row. A column ending in _filtered uses no later row, and is
            the one to backtest on; its twin uses the whole sample.
        beta: The hedge ratio's posterior mean: over the cointegrated rows for intermittent, and in
            the last row for drifting.
        beta_sd: Its posterior standard deviation.
        half_life: In rows, at the posterior's geometric mean of the share that reverts in a row.
        spells: Intermittent: each run with a probability above 0.5 that has 20 rows above 0.9.
        half_life_probs: Intermittent: the half-life's posterior, indexed by half-life.
        reverting_share: Drifting: the share of the variance of the spread's moves that reverts.
        reverting_share_sd: Its posterior standard deviation.
        log_bayes_factors: Drifting: of "fixed", "wandering mean" and "wandering ratio", each
            against "fixed".
        n_obs: The number of complete rows.
        status: "ok" or "stationary series".
        warnings: Reasons to doubt the result.
    """

    model: str
    table: pd.DataFrame
    beta: float
    beta_sd: float
    half_life: float
    spells: Any = None
    half_life_probs: Any = None
    reverting_share: Any = None
    reverting_share_sd: Any = None
    log_bayes_factors: Any = None
    n_obs: int
    status: str
    warnings: tuple[str, ...] = ()
    _inputs: Inputs = field()

    def summary(self) -> str:
        """The state of the relation now, its estimates, and any spells, as text."""
        return _text.summary(self)

    def __repr__(self) -> str:
        return _text.headline(self)

    def __str__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return _text.as_html(self)

    def plot(self) -> "Figure":
        """The series and the spread, with the spells shaded or the line's bands drawn."""
        from jaxcoint.plots._internal import track_figure

        spells = spell_rows(self.table) if self.model == "intermittent" else None
        series, names = self._inputs.series, self._inputs.names
        return track_figure(self.table, series, names, spells, title=_text.headline(self))


def intermittent_fields(table: pd.DataFrame, overall: dict[str, Any]) -> dict[str, Any]:
    """The result's fields that the intermittent model fills."""
    lives = pd.Index(overall["half_lives"], name="half_life")
    return {
        **{name: float(overall[name]) for name in ("beta", "beta_sd", "half_life")},
        "half_life_probs": pd.Series(overall["half_life_probs"], lives, name="prob"),
        "spells": spell_table(table),
    }


def drifting_fields(table: pd.DataFrame, overall: dict[str, Any]) -> dict[str, Any]:
    """The result's fields that the drifting model fills."""
    factors = {"fixed": np.float64(0)} | {
        f"wandering {part}": overall[f"log_bayes_factor_wandering_{part}"]
        for part in ("mean", "ratio")
    }
    scalars = "half_life", "reverting_share", "reverting_share_sd"
    return {
        **{name: float(table[name].iloc[-1]) for name in ("beta", "beta_sd")},
        **{name: float(overall[name]) for name in scalars},
        "log_bayes_factors": pd.Series(factors, name="log_bayes_factor"),
    }

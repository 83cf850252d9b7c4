"""What `track` returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from jaxcoint.tracking import _text
from jaxcoint.tracking._fields import TrackFields
from jaxcoint.tracking._spells import spell_rows

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TrackResult(TrackFields):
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
        seasonal: The period of the seasons that were removed from both series, or None.
        n_obs: The number of complete rows.
        status: "ok" or "stationary series".
        warnings: Reasons to doubt the result.
    """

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
        series, names = self._sample.series, self._sample.names
        return track_figure(self.table, series, names, spells, title=_text.headline(self))

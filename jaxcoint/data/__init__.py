"""From series to what methods read: the design, moments, observations, and checks."""

from jaxcoint.data._design import PAST, STEP, Design
from jaxcoint.data._diagnostics import (
    Diagnostics,
    diagnose,
    dickey_fuller,
    drift_t,
    step_autocorrelation,
)
from jaxcoint.data._gathering import Centred, Gather, Gathered
from jaxcoint.data._moments import (
    Moments,
    check_single,
    lag_moments,
    moments_of,
    series_rows,
    slope_scale,
    spread_weights,
    to_relation,
)
from jaxcoint.data._observations import (
    DataSets,
    Observations,
    close_up,
    observe,
    padded_length,
    seasons_of,
)
from jaxcoint.data._oddities import is_straight, moves_of
from jaxcoint.data._products import Pairs, gap_rank, in_pair_order, reduce_pairs
from jaxcoint.data._reduce import Reduced, reduce_batch
from jaxcoint.data._seasons import without_seasons
from jaxcoint.data._status import CAUSES, LABELS, Status
from jaxcoint.data._sums import Sums, Vector
from jaxcoint.data._terms import resolve_period, resolve_trend

__all__ = [
    "CAUSES",
    "LABELS",
    "PAST",
    "STEP",
    "Centred",
    "DataSets",
    "Design",
    "Diagnostics",
    "Gather",
    "Gathered",
    "Moments",
    "Observations",
    "Pairs",
    "Reduced",
    "Status",
    "Sums",
    "Vector",
    "check_single",
    "close_up",
    "diagnose",
    "dickey_fuller",
    "drift_t",
    "gap_rank",
    "in_pair_order",
    "is_straight",
    "lag_moments",
    "moments_of",
    "moves_of",
    "observe",
    "padded_length",
    "reduce_batch",
    "reduce_pairs",
    "resolve_period",
    "resolve_trend",
    "seasons_of",
    "series_rows",
    "slope_scale",
    "spread_weights",
    "step_autocorrelation",
    "to_relation",
    "without_seasons",
]

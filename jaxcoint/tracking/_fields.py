"""The estimates of a tracked pair, apart from what can be done with them."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from jaxcoint.sample import Sample
from jaxcoint.tracking._spells import spell_table


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TrackFields:
    """The fields that `TrackResult` documents."""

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
    seasonal: int | None = None
    n_obs: int
    status: str
    warnings: tuple[str, ...] = ()
    _sample: Sample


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
    parts = "mean", "ratio"
    factors = {f"wandering {p}": float(overall[f"log_bayes_factor_wandering_{p}"]) for p in parts}
    scalars = "half_life", "reverting_share", "reverting_share_sd"
    return {
        **{name: float(table[name].iloc[-1]) for name in ("beta", "beta_sd")},
        **{name: float(overall[name]) for name in scalars},
        "log_bayes_factors": pd.Series({"fixed": 0.0, **factors}, name="log_bayes_factor"),
    }

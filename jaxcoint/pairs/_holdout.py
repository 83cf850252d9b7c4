"""How a spread that was fitted on earlier rows behaves in later ones."""

from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._errors import Option, OptionError, check_probability
from jaxcoint.calibration import UNIT_ROOT_DESIGN, unit_root_pvalues
from jaxcoint.data import Reduced, Status, dickey_fuller, spread_weights
from jaxcoint.inference import Evaluation, combine, half_life, spread_of
from jaxcoint.numerics import record
from jaxcoint.pairs._panel import position


@record
class Holdout:
    """Each fitted spread in the later rows."""

    holdout_n_obs: np.ndarray
    holdout_t: np.ndarray  # its Dickey-Fuller statistic
    holdout_rho: np.ndarray
    holdout_shift: np.ndarray
    holdout_sd_ratio: np.ndarray


@np.errstate(all="ignore")
def hold_out(later: Reduced, fitted: Evaluation) -> tuple[Holdout, np.ndarray]:
    """Apply the fitted spreads unchanged. Also gives the last row's z-score on their scale."""
    beta = np.where(later.status == Status.OK, fitted.fit.estimates.beta, np.nan)
    before, after = fitted.spread, spread_of(later, beta)
    t, e, _ = (
        v[0] for v in dickey_fuller(later.moments, spread_weights(later.moments, beta)[None])
    )
    known = ~np.isnan(after.spread_sd)
    figures = Holdout(
        holdout_n_obs=later.n_obs,
        holdout_t=np.where(known, t, np.nan),
        holdout_rho=np.where(known, 1 - e, np.nan),
        holdout_shift=(after.spread_mean - before.spread_mean) / before.spread_sd,
        holdout_sd_ratio=after.spread_sd / before.spread_sd,
    )
    return figures, (combine(later.last, beta) - before.spread_mean) / before.spread_sd


def holdout_columns(held: Holdout) -> dict[str, np.ndarray]:
    """The table's columns for these figures."""
    return {
        "holdout_n_obs": held.holdout_n_obs,
        "holdout_pvalue": unit_root_pvalues(held.holdout_t, held.holdout_n_obs),
        "holdout_half_life": half_life(held.holdout_rho),
        "holdout_shift": held.holdout_shift,
        "holdout_sd_ratio": held.holdout_sd_ratio,
    }


def first_held_out(index: pd.Index, holdout: Any) -> int:
    """The number of rows that come before the holdout."""
    if holdout is None:
        return len(index)
    if isinstance(holdout, Integral):
        cut = len(index) - int(holdout)
    elif isinstance(holdout, Real):
        check_probability("holdout", holdout)
        cut = len(index) - round(len(index) * float(holdout))
    else:
        cut = position(index, holdout, "holdout") or 0
    least = UNIT_ROOT_DESIGN.min_observations
    if not least <= cut <= len(index) - least:
        raise OptionError(
            Option("holdout"),
            f" {holdout!r} must leave {least} or more of {len(index):,} rows on each side",
        )
    return cut

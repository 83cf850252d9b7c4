"""How a spread that was fitted on earlier rows behaves in later ones."""

import numpy as np

from jaxcoint.backends import Backend, Evaluation, SeriesStore, merged
from jaxcoint.calibration import unit_root_pvalues
from jaxcoint.data import Design, seasons_of
from jaxcoint.inference import half_life
from jaxcoint.methods._internal import slopes_of, unit_root_test
from jaxcoint.numerics import record

# Each side of the cut needs so many rows.
FEWEST_HELD_OUT = unit_root_test().design(1).min_observations
_VALUES_PER_PASS = 1_000_000


@record
class Holdout:
    """Each fitted spread in the later rows."""

    holdout_n_obs: np.ndarray
    holdout_t: np.ndarray  # its Dickey-Fuller statistic
    holdout_rho: np.ndarray
    holdout_shift: np.ndarray
    holdout_sd_ratio: np.ndarray


@np.errstate(all="ignore")
def hold_out(
    backend: Backend,
    earlier: SeriesStore,
    later: SeriesStore,
    members: np.ndarray,
    fitted: Evaluation,
    design: Design,
) -> tuple[Holdout, np.ndarray]:
    """Apply the fitted spreads unchanged. Also gives the last row's z-score on their scale.

    A trend and the seasons run on into the later rows.
    """
    line, before, cut = fitted.fit.estimates, fitted.spread, earlier.values.shape[1]
    test, slopes = unit_root_test(line.trend_slope is not None, of_spread=True), slopes_of(line)

    def adjusted(index: np.ndarray, period: int) -> Evaluation:
        effects = seasons_of(earlier.values[members[index]], design)
        seasons = (cut + np.arange(later.values.shape[1])) % period
        series = later.values[members[index]] - effects[..., seasons]
        return backend.evaluate(test, *SeriesStore.of_batch(series, later.eps), slopes[:, index])

    if design.seasonal:
        step = max(1, _VALUES_PER_PASS // (cut + later.values.shape[1]))
        parts = np.split(np.arange(len(members)), range(step, len(members), step))
        found = merged([(part, adjusted(part, design.seasonal)) for part in parts], len(members))
    else:
        found = backend.evaluate(test, later, members, slopes)
    # The later rows were numbered from 0.
    after, elapsed = found.spread, 0 if line.trend_slope is None else line.trend_slope * cut
    shift = (after.spread_mean - elapsed - before.spread_mean) / before.spread_sd
    ratio = after.spread_sd / before.spread_sd
    held = Holdout(
        holdout_n_obs=found.n_obs,
        holdout_t=found.fit.statistic,
        holdout_rho=found.fit.estimates.rho,
        holdout_shift=shift,
        holdout_sd_ratio=ratio,
    )
    return held, shift + after.zscore * ratio


def holdout_columns(held: Holdout) -> dict[str, np.ndarray]:
    """The table's columns."""
    return {
        "holdout_n_obs": held.holdout_n_obs,
        "holdout_pvalue": unit_root_pvalues(held.holdout_t, held.holdout_n_obs),
        "holdout_half_life": half_life(held.holdout_rho),
        "holdout_shift": held.holdout_shift,
        "holdout_sd_ratio": held.holdout_sd_ratio,
    }

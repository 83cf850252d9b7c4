"""How a spread that was fitted on earlier rows behaves in later ones."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from jaxcoint.calibration import UNIT_ROOT_DESIGN, unit_root_pvalues
from jaxcoint.data import (
    Design,
    Moments,
    Pairs,
    Reduced,
    Status,
    dickey_fuller,
    reduce_batch,
    reduce_pairs,
    seasons_of,
    spread_weights,
)
from jaxcoint.execution import largest_block, map_blocks, on_devices
from jaxcoint.inference import Evaluation, combine, half_life, spread_of
from jaxcoint.methods import Method
from jaxcoint.methods._internal import slopes_of
from jaxcoint.numerics import record
from jaxcoint.pairs._resident import ResidentPanel, members_of, widened

_VALUES_PER_PASS = 1_000_000


@record
class Holdout:
    """Each fitted spread in the later rows."""

    holdout_n_obs: np.ndarray
    holdout_t: np.ndarray  # its Dickey-Fuller statistic
    holdout_rho: np.ndarray
    holdout_shift: np.ndarray
    holdout_sd_ratio: np.ndarray


def reduce_later(
    fitted: np.ndarray, held_out: np.ndarray, pairs: Pairs, design: Design
) -> Iterator[tuple[np.ndarray, Reduced]]:
    """Reduce the held-out rows, into which the design's trend and fitted seasons run on."""
    later, cut = replace(UNIT_ROOT_DESIGN, trend=design.trend), fitted.shape[1]

    def adjusted(period: int) -> Iterator[tuple[np.ndarray, Reduced]]:
        members, seasons = np.c_[pairs.x, pairs.y], (cut + np.arange(held_out.shape[1])) % period
        step = max(1, _VALUES_PER_PASS // (cut + len(seasons)))
        for index in np.split(np.arange(len(members)), range(step, len(members), step)):
            effects = seasons_of(fitted[members[index]], design)
            series = held_out[members[index]] - effects[..., seasons]
            yield index, reduce_batch(series, later, pairs.eps)

    batches = adjusted(design.seasonal) if design.seasonal else reduce_pairs(held_out, pairs, later)
    for index, reduced in batches:
        for values in reduced.mean, reduced.last:
            values[: later.first_observed] += cut
        yield index, reduced


def hold_out_resident(
    panel: ResidentPanel, pairs: Pairs, fitted: Evaluation, method: Method, cut: int
) -> tuple[tuple[Holdout, np.ndarray], np.ndarray]:
    """`hold_out` for rows that are on the devices, and which pairs are doubtful."""
    design = replace(UNIT_ROOT_DESIGN, trend=method._design(1).trend)

    def work(block: Any) -> Any:
        data = panel.gather(block[0], design)
        return data.in_brief(), map_blocks(_reversion, (data.reduced.moments, block[1]), block=1)

    batch = members_of(pairs), slopes_of(fitted.fit.estimates)
    most = largest_block(method._footprint(panel.length, 1))
    data, reversion = widened(on_devices(work, batch, most=most, name=(design, panel.length)))
    for values in data.reduced.mean, data.reduced.last:
        values[: design.first_observed] += cut
    short = data.reduced.n_obs < design.min_observations
    return hold_out(data.reduced, fitted, reversion), data.doubtful | short


def _reversion(spreads: tuple[Moments, Any]) -> tuple[Any, Any]:
    """The Dickey-Fuller statistic and 1 - rho, for moments and hedge ratios."""
    t, e, _ = dickey_fuller(spreads[0], spread_weights(*spreads)[None], detrend=False)
    return t[0], e[0]


@np.errstate(all="ignore")
def hold_out(
    later: Reduced, fitted: Evaluation, reversion: Any = None
) -> tuple[Holdout, np.ndarray]:
    """Apply the fitted spreads unchanged. Also gives the last row's z-score on their scale."""
    beta = np.where(later.status == Status.OK, slopes_of(fitted.fit.estimates), np.nan)
    before, after = fitted.spread, spread_of(later, beta)
    t, e = reversion or _reversion((later.moments, beta))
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

"""`scan`: test every pair of a panel, and rank them."""

import math
import os
import warnings
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint.execution._checkpoint import digest
from jaxcoint.execution._jobs import run_job
from jaxcoint.inference._analyse import conclude
from jaxcoint.inference._methods import METHODS, Figures
from jaxcoint.inference._null import UNIT_ROOT
from jaxcoint.inference._settings import DEFAULT_MAX_ORDER, MIN_ORDER, check_probability, resolve
from jaxcoint.inference._status import CointegrationWarning, Status
from jaxcoint.inference._text import doubts
from jaxcoint.kernels._moments import check_count, min_observations
from jaxcoint.pairs._job import ScanJob
from jaxcoint.pairs._panel import TRANSFORMS, Panel, build_panel, describe, position, window
from jaxcoint.pairs._products import gap_rank
from jaxcoint.pairs._selection import select
from jaxcoint.pairs._table import build_table, count, rank

# Pairs in a tile, for the exact methods and for the samplers.
_EXACT_CHUNK, _SAMPLER_CHUNK = 128**2, 32**2
# A tile's side shrinks for long series, to hold about this many lag terms.
_VALUES_PER_SIDE = 8_000_000
# Raised when a change makes stored chunks unfit to be mixed with new ones.
_CHUNK_VERSION = "1"


def scan(
    prices: Any,
    *,
    method: str = "robust",
    transform: str = "log",
    fdr: float = 0.05,
    start: Any = None,
    end: Any = None,
    groups: Any = None,
    pairs: Any = None,
    against: Any = None,
    holdout: Any = None,
    min_overlap: int = 50,
    order: int | None = None,
    min_order: int = MIN_ORDER,
    max_order: int = DEFAULT_MAX_ORDER,
    intercept: bool = True,
    num_samples: int | None = None,
    num_warmup: int | None = None,
    num_chains: int | None = None,
    heat: float | None = None,
    seed: int = 0,
    chunk_size: int | None = None,
    progress: bool = False,
    checkpoint: str | os.PathLike | None = None,
    client: Any = None,
) -> pd.DataFrame:
    """Test every unordered pair of columns, and return one row for each, strongest first.

    A pair uses the rows that both series have, and its figures are those of `coint` on them. y is
    the name that sorts first. The table's `attrs` hold the settings, counts and warnings.
    Options from `order` to `seed` are those of `coint`.

    Args:
        prices: A DataFrame with a column per series, as from `read_prices`.
        method: "robust", "ar1", "gibbs" or "rjmcmc".
        transform: "log" tests log prices; "none" uses the values as they are.
        fdr: `cointegrated` is `qvalue <= fdr`, by Benjamini and Hochberg's procedure.
        start: The first date to use.
        end: The last date to use.
        groups: A mapping from series to group; only pairs within a group are tested.
        pairs: Test only these (y, x) pairs of names.
        against: Test only this series, as y, against every other.
        holdout: Keep the later rows out of the test, and report how each fitted spread behaved in
            them. A fraction of the rows, a whole number of rows, or the first date held out.
        min_overlap: Skip a pair with fewer rows in common.
        chunk_size: Roughly the most pairs in a unit of work. It does not change the result.
        progress: Show a progress bar on standard error.
        checkpoint: A directory that keeps finished work, so that the same call resumes.
        client: A Dask client or a scheduler's address, to run on a cluster.
    """
    settings = resolve(
        method,
        order=order,
        min_order=min_order,
        max_order=max_order,
        intercept=intercept,
        num_samples=num_samples,
        num_warmup=num_warmup,
        num_chains=num_chains,
        heat=heat,
        seed=seed,
    )
    check_probability("fdr", fdr)
    check_count("min_overlap", min_overlap, 1)
    if chunk_size is None:
        chunk_size = _EXACT_CHUNK if METHODS[method].exact else _SAMPLER_CHUNK
    check_count("chunk_size", chunk_size, 1)
    prices = window(prices, start, end)
    if prices.shape[1] < 2 or prices.empty:
        rows, series = prices.shape
        raise ValueError(f"a scan needs at least two series; this has {series}, with {rows} rows")

    panel = build_panel(prices, transform)
    cut = _first_held_out(panel.index, holdout)
    side = min(math.isqrt(chunk_size), _VALUES_PER_SIDE // (len(prices) * (settings.max_order + 1)))
    tiles, flags = select(panel.names, gap_rank(panel.values), max(side, 1), groups, pairs, against)
    sizes = [tile.size for tile in tiles]
    later = None if holdout is None else panel.values[:, cut:]
    compiled = METHODS[method].repays_compiling(sum(sizes))
    job = ScanJob(
        panel.values[:, :cut],
        later,
        panel.faults,
        panel.eps,
        tiles,
        settings,
        min_overlap,
        compiled,
    )
    options = {**settings.options(), "transform": transform, "min_overlap": int(min_overlap)}

    def identity() -> dict[str, str]:
        return {
            "kind": f"scan {_CHUNK_VERSION}",
            # Not the logs, whose last digit depends on the machine.
            "data": digest(
                panel.prices.to_numpy(float, na_value=np.nan), list(map(str, panel.names))
            ),
            "pairs or chunk_size": digest([list(tile) for tile in tiles]),
            "holdout": str(len(prices) - cut),
            **{name: str(value) for name, value in options.items()},
        }

    run = {"progress": progress, "checkpoint": checkpoint, "client": client}
    figures = conclude(
        _collect(run_job(job, sizes, identity=identity, label="pairs", **run), sizes), settings
    )
    ranking, status = rank(figures, fdr), figures["status"]
    flags = {**panel.flags, **flags, "stationary": _stationary(figures, panel)}
    notes = describe(flags) + doubts({**figures, "status": 0 * status}, "pairs")
    table = build_table(figures, panel.names, fdr, *ranking)
    counts, line = count(table, status, fdr)
    table.attrs = {
        "settings": {**options, "fdr": float(fdr)},
        "rows": _period(panel.index[:cut]),
        "holdout_rows": None if holdout is None else _period(panel.index[cut:]),
        "counts": {"series": len(panel.names), **counts},
        "hedge_ratio": TRANSFORMS[transform],
        "flagged": {kind: names for kind, names in flags.items() if names},
        "warnings": notes,
        "summary": line,
    }
    for note in notes:
        warnings.warn(note, CointegrationWarning, stacklevel=2)
    return table


def _collect(chunks: Any, sizes: list[int]) -> Figures:
    starts = np.cumsum([0, *sizes])
    figures: Figures = {}
    for index, chunk in chunks:
        for name, values in chunk.items():
            if name not in figures:
                figures[name] = np.empty((*values.shape[:-1], starts[-1]), values.dtype)
            figures[name][..., starts[index] : starts[index + 1]] = values
    return figures


def _first_held_out(index: pd.Index, holdout: Any) -> int:
    if holdout is None:
        return len(index)
    if isinstance(holdout, Integral):
        cut = len(index) - int(holdout)
    elif isinstance(holdout, Real):
        check_probability("holdout", holdout)
        cut = len(index) - round(len(index) * float(holdout))
    else:
        cut = position(index, holdout, "holdout") or 0
    least = min_observations(1, UNIT_ROOT.max_order)
    if not least <= cut <= len(index) - least:
        raise ValueError(
            f"holdout {holdout!r} must leave {least} or more of {len(index):,} rows on each side"
        )
    return cut


def _stationary(figures: Figures, panel: Panel) -> list[str]:
    """The series that some pair's "stationary series" status is due to."""
    flagged = figures["status"] == Status.STATIONARY_SERIES
    culprit = np.where(figures["own_is_y"][flagged], figures["y"][flagged], figures["x"][flagged])
    return [str(name) for name in panel.names[np.unique(culprit)]]


def _period(index: pd.Index) -> dict[str, Any]:
    first, last = (str(label).removesuffix(" 00:00:00") for label in index[[0, -1]])
    return {"count": len(index), "first": first, "last": last}

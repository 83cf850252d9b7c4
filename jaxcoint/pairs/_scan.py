"""`scan`: test every pair of a panel, and rank them."""

import math
import os
import warnings
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._errors import CointegrationWarning, check_count, check_probability
from jaxcoint.data import Status, gap_rank
from jaxcoint.execution import collect, digest, from_chunk, run_job
from jaxcoint.inference import conclude, doubts, with_seasons
from jaxcoint.methods import Method
from jaxcoint.methods._internal import (
    DEFAULT_MAX_ORDER,
    DEFAULT_SEED,
    MIN_ORDER,
    from_arguments,
    program_identity,
    series_weights,
    settings_of,
)
from jaxcoint.pairs._holdout import first_held_out
from jaxcoint.pairs._job import Rows, ScanJob
from jaxcoint.pairs._panel import TRANSFORMS, Panel, build_panel, describe, window
from jaxcoint.pairs._screening import SCREENED_FROM, can_screen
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
    method: str | Method = "robust",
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
    trend: str | None = None,
    seasonal: int | None = None,
    num_samples: int | None = None,
    num_warmup: int | None = None,
    num_chains: int | None = None,
    heat: float | None = None,
    seed: int = DEFAULT_SEED,
    screen: bool = True,
    chunk_size: int | None = None,
    progress: bool = False,
    checkpoint: str | os.PathLike | None = None,
    client: Any = None,
    **options: Any,
) -> pd.DataFrame:
    """Test every unordered pair of columns, and return one row for each, strongest first.

    A pair uses the rows that both series have, and its figures are those of `coint` on them. y is
    the name that sorts first. The table's `attrs` hold the settings, counts and warnings.
    Options from `order` to `seed` are those of `coint`.

    Args:
        prices: A DataFrame with a column per series, as from `read_prices`.
        method: A name or a `Method`, as for `coint`.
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
        options: Any other option of the method.
    """
    chosen = from_arguments(locals())
    check_probability("fdr", fdr)
    check_count("min_overlap", min_overlap, 1)
    if chunk_size is None:
        chunk_size = _SAMPLER_CHUNK if chosen._samples else _EXACT_CHUNK
    check_count("chunk_size", chunk_size, 1)
    prices = window(prices, start, end)
    if prices.shape[1] < 2 or prices.empty:
        length, series = prices.shape
        raise ValueError(f"a scan needs at least two series; this has {series}, with {length} rows")

    panel = build_panel(prices, transform)
    cut = first_held_out(panel.index, holdout)
    chosen, seasons = with_seasons(chosen, panel.values[:, :cut], panel.index[:cut])
    side = min(
        math.isqrt(chunk_size), _VALUES_PER_SIDE // (len(prices) * chosen._design(1).num_terms)
    )
    tiles, flags = select(panel.names, gap_rank(panel.values), max(side, 1), groups, pairs, against)
    sizes = [tile.size for tile in tiles]
    later = None if holdout is None else panel.values[:, cut:]
    compiled = chosen._compiles(sum(sizes))
    screened = screen and can_screen(chosen) and sum(sizes) >= SCREENED_FROM
    job = ScanJob(
        panel.values[:, :cut],
        later,
        panel.faults,
        panel.eps,
        tiles,
        chosen,
        min_overlap,
        compiled,
        series_weights(panel.values[:, :cut]) if screened else None,
    )
    settings = {**settings_of(chosen), "transform": transform, "min_overlap": int(min_overlap)}

    def identity() -> dict[str, str]:
        return {
            "kind": f"scan {_CHUNK_VERSION}",
            # Not the logs, whose last digit depends on the machine.
            "data": digest(
                panel.prices.to_numpy(float, na_value=np.nan), list(map(str, panel.names))
            ),
            "pairs or chunk_size": digest([list(tile) for tile in tiles]),
            "holdout": str(len(prices) - cut),
            **{name: str(value) for name, value in settings.items()},
            **program_identity(chosen, cut),
        }

    run = {"progress": progress, "checkpoint": checkpoint, "client": client}
    chunks = run_job(job, sizes, identity=identity, label="pairs", **run)
    rows = from_chunk(Rows, collect(chunks, sizes))
    verdict = conclude(rows.found, chosen)
    ranking = rank(rows, verdict, chosen, fdr)
    flags = {**panel.flags, **flags, "stationary": _stationary(rows, verdict.status, panel)}
    notes = seasons + describe(flags) + doubts(rows.found, items="pairs")
    table = build_table(rows, verdict, panel.names, fdr, *ranking)
    counts, line = count(table, verdict.status, fdr)
    table.attrs = {
        "settings": {**settings, "fdr": float(fdr)},
        "rows": period_of(panel.index[:cut]),
        "holdout_rows": None if holdout is None else period_of(panel.index[cut:]),
        "counts": {"series": len(panel.names), **counts},
        "hedge_ratio": TRANSFORMS[transform],
        "flagged": {kind: names for kind, names in flags.items() if names},
        "warnings": list(map(str, notes)),
        "summary": line,
    }
    for note in notes:
        warnings.warn(note, CointegrationWarning, stacklevel=2)
    return table


def _stationary(rows: Rows, status: np.ndarray, panel: Panel) -> list[str]:
    """The series that some pair's "stationary series" status is due to."""
    flagged = status == Status.STATIONARY_SERIES
    culprit = np.where(rows.found.checks.own_is_y[flagged], rows.y[flagged], rows.x[flagged])
    return [str(name) for name in panel.names[np.unique(culprit)]]


def period_of(index: pd.Index) -> dict[str, Any]:
    """A span of rows, as results record it."""
    first, last = (str(label).removesuffix(" 00:00:00") for label in index[[0, -1]])
    return {"count": len(index), "first": first, "last": last}

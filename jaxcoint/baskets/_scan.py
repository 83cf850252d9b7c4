"""`scan_baskets`: search every basket of a panel, and rank the best."""

import os
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._errors import Message, Option, OptionError, check_count
from jaxcoint._limits import LimitError, check_memory
from jaxcoint._names import counted
from jaxcoint.baskets._search import search
from jaxcoint.baskets._space import Space
from jaxcoint.execution import stored_identity
from jaxcoint.methods import Method
from jaxcoint.methods._internal import DEFAULT_MAX_ORDER, DEFAULT_METHOD, DEFAULT_SEED, MIN_ORDER
from jaxcoint.pairs._internal import (
    Plan,
    Request,
    Selection,
    add_audit,
    check_one_choice,
    grouped,
    number_of,
)
from jaxcoint.sample import Sample, prepare, warn

# Every basket of three from 3,100 series, or of four from 590.
_MOST_BASKETS = 5_000_000_000
# A larger basket has hundreds of subsets to rule out.
_LARGEST_SIZE = 8
# The full test takes about a millisecond a basket.
_MOST_TESTED, _BYTES_PER_MEMBER = 5_000_000, 300
# A thread holds so many matrices of every series by every other.
_MATRICES = 5
_NARROW = Message(
    "search within ", Option("groups"), " or ", Option("against"), " one series, lower ",
    Option("size"), ", or use fewer series",
)  # fmt: skip


def scan_baskets(
    prices: Any,
    *,
    size: int = 3,
    method: str | Method = DEFAULT_METHOD,
    transform: str = "log",
    fdr: float = 0.05,
    start: Any = None,
    end: Any = None,
    groups: Any = None,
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
    shortlist: int = 1000,
    screen: bool = True,
    noise_check: bool = True,
    audit: int = 0,
    dtype: Any = "float64",
    chunk_size: int | None = None,
    progress: bool = False,
    checkpoint: str | os.PathLike | None = None,
    client: Any = None,
    **options: Any,
) -> pd.DataFrame:
    """Search every basket of `size` columns, and return the shortlist, strongest first.

    A quick screen scores every basket, and the best get the test of `coint`. The q-values count all
    that were searched. A discovery needs every one of its members, and is no variant of a stronger
    relation; for any other basket `status` says why, and `explained_by` names the series. The
    other columns are those of `scan`, with `x1`, `x2`, ... and `beta1`, `beta2`, ... The options
    not listed here are those of `scan`.

    Args:
        prices: Any table that `scan` takes.
        size: The series in a basket, from 3 to 8. There may be up to five billion baskets.
        groups: A mapping from series to group; only baskets within a group are searched.
        against: Search only the baskets that hold this series, which is then y.
        shortlist: How many baskets get the full test.
        screen: False gives every basket the full test.
        noise_check: Whether a basket that shares a member with a stronger relation must pass again
            with that relation taken out.
        chunk_size: The baskets in a unit of the full test. It changes only the rounding.
    """
    if "pairs" in options:
        raise OptionError(Option("pairs"), " lists pairs; choose baskets with ", Option("groups"))
    request = Request.of(locals())
    check_count("size", size, 3, _LARGEST_SIZE)
    check_count("shortlist", shortlist, 1)
    check_count("audit", audit, 0)
    panel = prepare(prices, transform=transform, start=start, end=end, by_name=True)
    space, flags = _space(panel, int(size), groups, against)
    length = min(int(shortlist), space.total) if screen else space.total
    _check_count(space, length)
    request = request.settled(len(panel.index), stored_identity(checkpoint), size - 1)
    plan = Plan.of(panel, request, Selection([], flags, None))
    run = {"progress": progress, "client": client}
    table, notes = search(plan, space, length, "", checkpoint, **run)
    table.attrs["settings"] |= {"size": space.size, "shortlist": length}

    def search_copy(copy: Plan, which: str, kept: Any) -> pd.DataFrame:
        return search(copy, space, length, which, kept, **run)[0]

    if audit:
        add_audit(table, plan, audit, search_copy, checkpoint)
    warn(notes)
    return table


def _space(
    panel: Sample, size: int, groups: Any, against: Any
) -> tuple[Space, dict[str, list[str]]]:
    """The baskets to search, and the series that are in no group."""
    series, rows = panel.series.shape
    if series < size or rows < 2:
        raise ValueError(
            f"baskets of {size} need at least {size} series and two rows; this has {series}, "
            f"with {counted(rows, 'row')}"
        )
    check_one_choice(groups, None, against)
    fixed = () if against is None else (number_of(against, panel.names),)
    members, flags = grouped(panel.names, np.delete(np.arange(series), fixed), groups, size)
    return Space(
        size, [group for group in members if len(group) + len(fixed) >= size], fixed
    ), flags


def _check_count(space: Space, length: int) -> None:
    """Refuse a search that would take too long, or not fit in memory."""
    largest = max(map(space.smaller, range(2, space.size)), key=lambda fewer: fewer.total)
    for one in space, largest:
        if one.total > _MOST_BASKETS:
            many = f"{one.total:,} baskets of {one.size}"
            raise LimitError(f"{many} is more than the limit of {_MOST_BASKETS:,}; ", _NARROW)
    advice = Message("keep ", Option("screen"), " on, with a shorter ", Option("shortlist"))
    if length > _MOST_TESTED:
        many = f"{length:,} baskets to test in full"
        raise LimitError(f"{many} is more than the limit of {_MOST_TESTED:,}; ", advice)
    check_memory(length * space.size * _BYTES_PER_MEMBER, f"{length:,} baskets", advice)
    series = max(map(len, space.groups))
    check_memory(8 * _MATRICES * series**2, f"the cross products of {series:,} series", _NARROW)

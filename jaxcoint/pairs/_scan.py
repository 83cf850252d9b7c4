"""`scan`: test every pair of a panel, and rank them."""

import os
from typing import Any

import pandas as pd

from jaxcoint._errors import check_count
from jaxcoint.execution import stored_identity
from jaxcoint.methods import Method
from jaxcoint.methods._internal import DEFAULT_MAX_ORDER, DEFAULT_METHOD, DEFAULT_SEED, MIN_ORDER
from jaxcoint.migrations import resumed_method
from jaxcoint.pairs._audit import add_audit
from jaxcoint.pairs._plan import Plan, two_or_more
from jaxcoint.pairs._request import Request
from jaxcoint.sample import prepare, warn


def scan(
    prices: Any,
    *,
    method: str | Method = DEFAULT_METHOD,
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
    noise_check: bool = True,
    audit: int = 0,
    dtype: Any = "float64",
    chunk_size: int | None = None,
    progress: bool = False,
    checkpoint: str | os.PathLike | None = None,
    client: Any = None,
    **options: Any,
) -> pd.DataFrame:
    """Test every unordered pair of columns, and return one row for each, strongest first.

    A pair uses the rows that both series have, and its results are those of `coint` on them,
    unless it was screened out. y is the name that sorts first. The table's `attrs` hold the
    settings, counts and warnings. Options from `order` to `seed` are those of `coint`.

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
            them. A fraction of the rows (0.2 or "20%"), a number of rows, or the first date.
        min_overlap: Skip a pair with fewer rows in common.
        screen: Whether a scan of 10,000 pairs or more may spend less on those that are far from
            significant, if the method offers a screen, as adaptive does. The pairs that get the
            full test are marked as `refined`.
        noise_check: Whether adaptive holds a series to a higher standard if it passes with many
            that are unrelated to each other. Without that, far more discoveries can be false.
        audit: Also scan so many copies of the data with each row's moves flipped at random. They
            hold no cointegration, so what is found there is what luck alone finds in such data.
        dtype: "float32" suits a GPU that is slow at float64, and gives three or four digits.
        chunk_size: Roughly the most pairs in a unit of work. It changes only the rounding.
        progress: Show a progress bar on standard error.
        checkpoint: A directory that keeps finished work, so that the same call resumes. If no
            method is named, it resumes under the method that it recorded.
        client: A Dask client or a scheduler's address, to run on a cluster.
        options: Any other option of the method.
    """
    stored = stored_identity(checkpoint)
    method = resumed_method(method, stored)
    request = Request.of(locals())
    check_count("audit", audit, 0)
    panel = two_or_more(prepare(prices, transform=transform, start=start, end=end, by_name=True))
    plan = Plan.of(panel, request.settled(len(panel.index), stored))
    run = {"progress": progress, "client": client}
    table, notes = plan.table(plan.run(checkpoint=checkpoint, **run))

    def search(copy: Plan, which: str, kept: Any) -> pd.DataFrame:
        return copy.table(copy.run(f"pairs{which}", checkpoint=kept, **run))[0]

    if audit:
        add_audit(table, plan, audit, search, checkpoint)
    warn(notes)
    return table

"""One search for baskets: the screen, and then the full test of its shortlist."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from jaxcoint._errors import Message, Option, OptionError
from jaxcoint.baskets._screen import ScreenJob
from jaxcoint.baskets._space import Space
from jaxcoint.baskets._table import basket_table
from jaxcoint.baskets._tested import Tested, as_tested, full_test, usable_pvalues
from jaxcoint.data import Status
from jaxcoint.execution import digest, run_job
from jaxcoint.pairs._internal import Plan

# Raised when a change makes stored chunks unfit to be mixed with new ones.
_CHUNK_VERSION = "1"
# The smaller baskets are searched only for what they explain, with a shortlist so much shorter.
_SHORTER, _SHORTEST = 4, 300


def search(
    plan: Plan,
    space: Space,
    length: int,
    which: str,
    checkpoint: str | os.PathLike | None,
    **run: Any,
) -> tuple[pd.DataFrame, list[Message]]:
    """The table of the best `length` baskets, and its warnings.

    The baskets' screen is kept in the checkpoint itself, and each later stage in a folder of it.
    `which` ends the labels of progress, and `run` holds options of `run_job`.
    """
    values, design = plan.job.store.values, plan.job.method.design(space.size - 1)

    def kept(stage: str) -> Path | None:
        return None if checkpoint is None else Path(checkpoint, stage)

    def tested(space: Space, length: int, directory: Any, store: Any = None) -> Tested:
        # If every basket is listed, the full test can say which have too few rows.
        fewest = plan.request.min_overlap if space.total > length else 0
        job = ScreenJob.of(values, space, length, fewest, design.trend, design.seasonal)
        if not job.parts:
            raise _no_rows(plan, space)
        own = {"kind": f"basket screen {_CHUNK_VERSION}", "size": str(space.size)}
        own |= {"groups or against": digest(space.groups, space.fixed), "shortlist": str(length)}
        items = ("pairs" if space.size == 2 else f"baskets of {space.size}") + which
        chunks = run_job(
            job,
            [1] * len(job.parts),
            identity=lambda: plan.identity() | own,
            label=f"parts of the screen of {items}",
            checkpoint=directory,
            **run,
        )
        best = job.shortlist(chunks)
        members = as_tested(best.members.T)
        stage = kept(f"tests-{space.size}")
        rows, verdict = full_test(plan, members, store, label=items, checkpoint=stage, **run)
        searched = int(best.searched - (rows.found.status != Status.OK).sum())
        return Tested(members, best.score, rows, verdict, usable_pvalues(verdict), searched)

    baskets = tested(space, length, checkpoint)
    shorter = max(length // _SHORTER, _SHORTEST)
    smaller = []
    for fewer in map(space.smaller, range(2, space.size)):
        listed = shorter if plan.request.screen else fewer.total
        smaller.append(tested(fewer, listed, kept(f"screen-{fewer.size}"), plan.job.store))
    return basket_table(plan, [*smaller, baskets], space.total)


def _no_rows(plan: Plan, space: Space) -> OptionError:
    return OptionError(
        f"no basket of {space.size} has ", Option("min_overlap"),
        f" ({plan.request.min_overlap:,}) rows in common; lower that, or use series that overlap",
    )  # fmt: skip

"""The work done for one tile of a search, here or on a cluster's worker."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jaxcoint.backends import Backend, Evaluation, SeriesStore, merged
from jaxcoint.execution import Chunk, to_chunk
from jaxcoint.methods import Screen
from jaxcoint.methods._internal import StagedMethod, overrides
from jaxcoint.numerics import record
from jaxcoint.pairs._holdout import Holdout, hold_out


@record
class Findings:
    """What was found in some pairs or baskets. It has no `order_probs` or `loadings`."""

    y: np.ndarray  # the series' numbers
    x: np.ndarray  # (regressors, batch)
    found: Evaluation
    order: np.ndarray  # the likeliest
    holdout: Holdout | None = None
    refined: np.ndarray | None = None  # only for a method that may offer a screen


@dataclass(frozen=True)
class ScanJob:
    """Maps a tile's number to its `Findings`, in the form that checkpoints store."""

    backend: Backend
    method: StagedMethod
    store: SeriesStore
    tiles: Sequence[Any]  # each has `members()`
    screen: Screen | None = None
    held_out: SeriesStore | None = None

    def __call__(self, index: int) -> Chunk:
        members = self.tiles[index].members()
        if index == 0 and self.screen is not None:
            # The other threads are meanwhile waiting for the screen's program.
            self.backend.compile_ahead(self.method, self.store, members)
        findings = self._screen_and_test(members)
        found, held, zscore = findings.found, None, findings.found.spread.zscore
        if self.held_out is not None:
            stores, period = (self.store, self.held_out), self.method.design(1)
            held, zscore = hold_out(self.backend, *stores, members, found, period)
        spread = replace(found.spread, spread_mean=None, zscore=zscore)
        return to_chunk(replace(findings, found=replace(found, spread=spread), holdout=held))

    def _screen_and_test(self, members: np.ndarray) -> Findings:
        if self.screen is None:
            refined = np.ones(len(members), bool) if overrides(self.method, "screened_by") else None
            return replace(self._test(self.method, members), refined=refined)
        cheaper, threshold = self.screen
        rough = self._test(cheaper, members)
        # A pair that the screen cannot judge gets the full test too, which gives it its status.
        refined = ~(cheaper.evidence(rough.found.fit.statistic) <= cheaper.evidence(threshold))
        parts: list[Any] = [(slice(None), rough)]
        if len(chosen := np.flatnonzero(refined)):
            parts += [(chosen, self._test(self.method, members[chosen]))]
        return replace(merged(parts, len(members)), refined=refined)

    def _test(self, method: StagedMethod, members: np.ndarray) -> Findings:
        found, numbers = (
            self.backend.evaluate(method, self.store, members),
            members.T.astype(np.int32),
        )
        order = found.fit.order_probs.argmax(0).astype(np.int8)
        estimates = replace(found.fit.estimates, loadings=None)
        found = replace(found, fit=replace(found.fit, order_probs=None, estimates=estimates))
        return Findings(y=numbers[-1], x=numbers[:-1], found=found, order=order)

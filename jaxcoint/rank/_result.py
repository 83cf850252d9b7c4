"""What `johansen_rank` returns, and how it is shown."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import pandas as pd

from jaxcoint._names import printable
from jaxcoint.rank._cases import CASES
from jaxcoint.rank._summary import Block, Summarised, cell, model_facts

_HYPOTHESES = (
    "Null: at most r stationary relations. Alternative: more (trace), or one more (max-eigen)."
)
# Each column of the table, with its heading and format.
_COLUMNS = {
    "eigenvalue": ("eigenvalue", ".4f"),
    "trace": ("trace", ".3f"),
    "trace_critical": ("critical", ".2f"),
    "trace_pvalue": ("p-value", "#.3g"),
    "bootstrap_pvalue": ("bootstrap", "#.3g"),
    "max_eigen": ("max-eigen", ".3f"),
    "max_eigen_critical": ("critical", ".2f"),
    "max_eigen_pvalue": ("p-value", "#.3g"),
}


def first_accepted(accepted: Iterable[bool]) -> int:
    """The rank that testing 0, 1, ... in turn arrives at; the full rank if all are rejected."""
    return [*accepted, True].index(True)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RankResult(Summarised):
    """Johansen's tests of the cointegration rank, with the estimated relations.

    Attributes:
        rank: The first rank whose `bootstrap_pvalue` is above `level`, or the number of series.
            Without the bootstrap, `trace_pvalue` decides.
        table: A row for each rank under test, from 0: `eigenvalue`, and for both `trace` and
            `max_eigen` the statistic, its asymptotic `_critical` value at `level` and `_pvalue`;
            then the trace's `bootstrap_pvalue`. What was not computed is NaN.
        vectors: beta, with a row for each series and then one for a restricted term. The columns
            are strongest first, and the first `rank` are the relations. Each starts with 1.
        loadings: alpha, with the same columns: how each series' next step answers each relation.
        lags: The number of lagged differences.
        deterministic: The case that was fitted.
        seasonal: The period of the seasonal dummies, or None.
        level: The threshold behind `rank`.
        n_obs: The number of complete rows. The first `lags + 1` only start the model off.
        exog: The names of the exogenous series.
        bootstrap: The number of replications for each rank.
        seed: The seed of their signs.
        warnings: Reasons to doubt the result.
    """

    rank: int
    table: pd.DataFrame
    vectors: pd.DataFrame
    loadings: pd.DataFrame
    lags: int
    deterministic: str
    seasonal: int | None
    level: float
    n_obs: int
    exog: tuple[Hashable, ...] = ()
    bootstrap: int = 0
    seed: int = 0
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        names = ", ".join(map(printable, self.loadings.index))
        test = "Johansen trace" + ", wild bootstrap" * bool(self.bootstrap)
        return f"{names}: cointegration rank {self.rank} ({test}, level {self.level:g})"

    def _blocks(self) -> list[Block]:
        return [_HYPOTHESES, self._tests(), self._facts()]

    def _tests(self) -> pd.DataFrame:
        shown = [name for name in _COLUMNS if self.bootstrap or name != "bootstrap_pvalue"]
        cells = {name: [cell(x, _COLUMNS[name][1]) for x in self.table[name]] for name in shown}
        return (
            pd.DataFrame(cells)
            .set_axis([_COLUMNS[name][0] for name in shown], axis=1)
            .rename_axis(columns="r")
        )

    def _facts(self) -> list[tuple[str, str]]:
        facts = model_facts(self.deterministic, self.lags, self.seasonal, self.exog, self.n_obs)
        if self.bootstrap:
            facts.append(("bootstrap", f"{self.bootstrap:,} replications, seed {self.seed}"))
        if self.bootstrap and self.level < 1 / (self.bootstrap + 1):
            note = "the level is finer than the bootstrap, so the asymptotic test must reject too"
            facts.append(("note", note))
        for name, words in ("trace", "trace"), ("max_eigen", "maximum-eigenvalue"):
            pvalues = self.table[f"{name}_pvalue"]
            other = first_accepted(pvalues > self.level)
            if other != self.rank and pvalues.notna().all():
                facts.append(("note", f"the asymptotic {words} test gives rank {other}"))
        # At full rank every combination is stationary, and none is worth showing.
        for i in range(self.rank if self.rank < len(self.table) else 0):
            pulls = (f"{printable(name)} {value:.3g}" for name, value in self.loadings[i].items())
            facts += [(f"relation {i}", self._formula(i)), ("  loadings", ", ".join(pulls))]
        return facts + [("warning", message) for message in self.warnings]

    def _formula(self, relation: int) -> str:
        first, *others = map(printable, self.loadings.index)
        factors = [f" * {name}" for name in others]
        if term := CASES[self.deterministic].restricted:
            factors.append(" * row" if term == "trend" else "")
        weights = zip(self.vectors[relation].iloc[1:], factors, strict=True)
        return first + "".join(f" {'-' if w < 0 else '+'} {abs(w):.6g}{x}" for w, x in weights)

"""What `johansen_rank` returns, and how it is shown."""

import html
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from jaxcoint._names import printable
from jaxcoint.rank._cases import CASES

_HYPOTHESES = (
    "Null: at most r stationary relations. Alternative: more (trace), or one more (max-eigen)."
)
# Each column of the table, with its heading and format.
_COLUMNS = {
    "eigenvalue": ("eigenvalue", ".4f"),
    "trace": ("trace", ".3f"),
    "trace_critical": ("critical", ".2f"),
    "trace_pvalue": ("p-value", "#.3g"),
    "max_eigen": ("max-eigen", ".3f"),
    "max_eigen_critical": ("critical", ".2f"),
    "max_eigen_pvalue": ("p-value", "#.3g"),
}


def first_accepted(accepted: Iterable[bool]) -> int:
    """The rank that testing 0, 1, ... in turn arrives at; the full rank if all are rejected."""
    return [*accepted, True].index(True)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RankResult:
    """Johansen's tests of the cointegration rank, with the estimated relations.

    Attributes:
        rank: The first rank whose `trace_pvalue` is above `level`, or the number of series.
        table: A row for each rank under test, from 0: `eigenvalue`, and for both `trace` and
            `max_eigen` the statistic, its `_critical` value at `level` and its `_pvalue`.
        vectors: beta, with a row for each series and then one for a restricted term. The columns
            are strongest first, and the first `rank` are the relations. Each starts with 1.
        loadings: alpha, with the same columns: how each series' next step answers each relation.
        lags: The number of lagged differences.
        deterministic: The case that was fitted.
        seasonal: The period of the seasonal dummies, or None.
        level: The threshold behind `rank`.
        n_obs: The number of complete rows. The first `lags + 1` only start the model off.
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
    warnings: tuple[str, ...] = ()

    def summary(self) -> str:
        """The verdict, hypotheses, tests, relations and warnings as text."""
        facts = self._facts()
        width = max(len(label) for label, _ in facts)
        lines = [f"  {label:<{width}}  {text}" for label, text in facts]
        tests = self._tests().to_string(index=False, col_space=9)
        return "\n".join([repr(self), _HYPOTHESES, "", tests, "", *lines])

    def __repr__(self) -> str:
        names = ", ".join(map(printable, self.loadings.index))
        return f"{names}: cointegration rank {self.rank} (Johansen trace, level {self.level:g})"

    def __str__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        cell = '<td style="text-align:left">{}</td>'
        facts = "".join(
            f"<tr>{cell.format(label)}{cell.format(html.escape(text))}</tr>"
            for label, text in self._facts()
        )
        # These classes keep Jupyter from typesetting a name that holds dollar signs.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{html.escape(repr(self))}</b><br>'
            f"{_HYPOTHESES}</p>{self._tests().to_html(index=False, border=0)}"
            f"<table>{facts}</table></div>"
        )

    def _tests(self) -> pd.DataFrame:
        cells = {
            name: [format(value, spec) for value in self.table[name]]
            for name, (_, spec) in _COLUMNS.items()
        }
        headings = [heading for heading, _ in _COLUMNS.values()]
        return pd.DataFrame(cells).reset_index().set_axis(["r", *headings], axis=1)

    def _facts(self) -> list[tuple[str, str]]:
        facts = [
            ("deterministic", f"{self.deterministic} ({CASES[self.deterministic].meaning})"),
            ("lagged differences", str(self.lags)),
            *([("seasonal period", f"{self.seasonal} rows")] if self.seasonal else []),
            ("rows used", f"{self.n_obs:,}"),
        ]
        if (other := first_accepted(self.table["max_eigen_pvalue"] > self.level)) != self.rank:
            facts.append(("note", f"the maximum-eigenvalue test gives rank {other}"))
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

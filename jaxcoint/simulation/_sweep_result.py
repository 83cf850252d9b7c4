"""What `roc_sweep` returns."""

import html
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from jaxcoint._names import printable
from jaxcoint.simulation._draws import is_cointegrated
from jaxcoint.simulation._plan import Cell
from jaxcoint.simulation._roc import Roc

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Where the curves are recorded: densest at the small rates that tests are used at.
_GRID = np.concatenate(
    [np.arange(100) / 10_000, np.arange(10, 100) / 1000, np.arange(20, 201) / 200]
)
_KEYS = ["scenario", "length", "method"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SweepResult:
    """The ROC curves of a sweep and their summary. A NaN statistic counts as a wrong answer.

    Attributes:
        table: One row for each `scenario`, `length` and `method`: `auc` and its standard error
            `auc_se`; `power_at_R` for each false-positive rate R; `test_size` and `test_power`,
            how often the test's own threshold passes unrelated and cointegrated data sets (NaN
            if it has none); and `n_nan`, the number of NaN statistics.
        curves: The same three keys, `false_positive_rate` and `true_positive_rate`.
        warnings: Reasons to doubt the result.
    """

    table: pd.DataFrame
    curves: pd.DataFrame
    warnings: tuple[str, ...]
    _statistics: dict[tuple[str, int], np.ndarray] = field()

    def statistics(self, scenario: str, length: int) -> pd.DataFrame:
        """Each method's statistics, indexed by the data set's number and `cointegrated`."""
        if (scenario, length) not in self._statistics:
            swept = ", ".join(map(repr, self._statistics))
            raise ValueError(f"{(scenario, length)!r} was not in the sweep; choose from {swept}")
        values = self._statistics[scenario, length]
        numbers = np.arange(values.shape[1])
        index = pd.MultiIndex.from_arrays(
            [numbers, is_cointegrated(numbers)], names=["dataset", "cointegrated"]
        )
        return pd.DataFrame(values.T, index, self.table["method"].unique(), copy=True)

    def plot(self) -> "Figure":
        """The curves, in one panel for each scenario and length."""
        return plot_curves(self.table, self.curves)

    def _headline(self) -> str:
        about = self.table.attrs
        return (
            f"{about['num_datasets']:,} data sets for each row, half of them cointegrated; "
            f"test size and power at level {about['level']:g}"
        )

    def __repr__(self) -> str:
        return "\n".join([self._headline(), as_text(self.table)])

    def _repr_html_(self) -> str:
        lines = "<br>".join(map(html.escape, [self._headline(), *self.warnings]))
        return f'<p class="tex2jax_ignore mathjax_ignore">{lines}</p>{as_html(self.table)}'


def plot_curves(table: pd.DataFrame, curves: pd.DataFrame) -> "Figure":
    """The figure of a sweep's two tables."""
    from jaxcoint.plots._internal import roc_figure

    areas = table.set_index(_KEYS)["auc"].to_dict()
    panels: dict[str, list[Any]] = {}
    for (scenario, length, method), curve in curves.groupby(_KEYS, sort=False):
        rates = curve["false_positive_rate"], curve["true_positive_rate"]
        line = method, areas[scenario, length, method], *rates
        panels.setdefault(f"{scenario}, T = {length:,}", []).append(line)
    return roc_figure(panels)


def as_text(table: pd.DataFrame) -> str:
    """Every row of a table, for a terminal."""
    shown = table.map(lambda value: printable(value) if isinstance(value, str) else value)
    return shown.to_string(index=False, float_format="{:.4f}".format, na_rep="-")


def as_html(table: pd.DataFrame) -> str:
    """Every row of a table, for a notebook."""
    classes = "tex2jax_ignore", "mathjax_ignore"
    return table.to_html(index=False, float_format="{:.4f}".format, na_rep="-", classes=classes)


def summarise(
    cells: list[Cell], statistics: np.ndarray, rates: list[float], level: float, seed: int
) -> SweepResult:
    """Score statistics shaped (cell, method, data set)."""
    count = statistics.shape[-1]
    truth = is_cointegrated(np.arange(count))
    rows, curves, warnings = [], [], []
    for cell, block in zip(cells, statistics, strict=True):
        for (method, test), values in zip(cell.contenders.items(), block, strict=True):
            keys = dict(zip(_KEYS, (cell.scenario, cell.length, method), strict=True))
            roc, failed = Roc.of(values, truth), np.isnan(values)
            verdict = test.verdict(values, cell.length, cell.num_regressors, level)
            passed = (
                np.full(count, np.nan) if verdict is None else np.where(failed, ~truth, verdict)
            )
            rows.append(
                keys
                | dict(zip(("auc", "auc_se"), roc.area(), strict=True))
                | {f"power_at_{r}": p for r, p in zip(rates, roc.power(rates), strict=True)}
                | {"test_size": passed[~truth].mean(), "test_power": passed[truth].mean()}
                | {"n_nan": failed.sum()}
            )
            points = {
                "false_positive_rate": np.append(0, _GRID),
                "true_positive_rate": np.append(0, roc.power(_GRID)),
            }
            curves.append(pd.DataFrame(keys | points))
            if failed.any():
                warnings.append(
                    f"method {method!r} gave NaN for {failed.sum():,} of {count:,} data sets of "
                    f"{cell.scenario!r} at length {cell.length}; each counts as a wrong answer"
                )
    frames = pd.DataFrame(rows), pd.concat(curves, ignore_index=True)
    for frame in frames:
        frame.attrs = {"num_datasets": count, "seed": seed, "level": level}
    kept = {(c.scenario, c.length): block for c, block in zip(cells, statistics, strict=True)}
    return SweepResult(
        table=frames[0], curves=frames[1], warnings=tuple(warnings), _statistics=kept
    )

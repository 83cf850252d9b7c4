"""Results in words."""

import html
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from jaxcoint._digits import interval_format
from jaxcoint._names import printable
from jaxcoint.inference._fields import ResultFields
from jaxcoint.inference._hint import hints
from jaxcoint.inference._leader import who_adjusts
from jaxcoint.sample import label_text

# A result's `credible_interval`.
Intervals = Callable[[str], tuple[Any, Any]]

_HYPOTHESES = "Null: every spread has a unit root. Alternative: one is stationary{}."


def formula(names: Sequence[str], beta: np.ndarray, intercept: float, slope: float = 0) -> str:
    """y - beta'x - alpha with the numbers and names put in; `names` ends with y's."""
    terms = [(value, f" * {name}") for value, name in zip(beta, names, strict=False)]
    terms += [(intercept, "")] * bool(abs(intercept) > 0)
    terms += [(slope, " * t")] * bool(abs(slope) > 0)
    return names[-1] + "".join(f" {'-+'[int(v < 0)]} {abs(v):.6g}{name}" for v, name in terms)


def formula_of(result: ResultFields, names: Sequence[str]) -> str:
    """A result's spread, with these names for its series."""
    period, extras = result._method.design(len(result.beta)).seasonal, result.extras
    seasons = f" - season[t mod {period}]" * (period is not None)
    text = formula(names, result.beta, result.intercept, result.trend_slope) + seasons
    if not {"break_at", "beta_before", "intercept_before"} <= extras.keys():
        return text
    line = np.ravel(extras["beta_before"]), extras["intercept_before"], result.trend_slope
    when = "row " * (result._inputs.index is None) + _shown(extras["break_at"])
    return f"{formula(names, *line)}{seasons} before {when}, then {text}"


def headline(result: ResultFields) -> str:
    """One line with the verdict."""
    if np.ndim(result.pvalue):
        found = f"{result.cointegrated.sum():,} of {result.pvalue.size:,} data sets cointegrated"
        return f"{found} at level {result.level:g} ({printable(result.method)})"
    *x, y = map(printable, result._inputs.names)
    verdict = "cointegrated" if result.cointegrated else "not shown to be cointegrated"
    return f"{y} on {', '.join(x)}: {verdict} (p = {result.pvalue:.3g}, {printable(result.method)})"


def _hypotheses(result: ResultFields) -> str:
    trend = " around a trend" * result._method.design(1).trend
    return _HYPOTHESES.format(trend + ", apart from one break" * ("break_at" in result.extras))


def _rows(result: ResultFields, intervals: Intervals) -> list[tuple[str, str]]:
    if np.ndim(result.pvalue):
        counts = Counter(result.status.ravel().tolist())
        return [(f"status {status}", f"{count:,}") for status, count in counts.most_common()]

    def estimate(name: str, index: tuple[int, ...] = ()) -> str:
        value, low, high = (v[index] for v in (getattr(result, name), *intervals(name)))
        spec = interval_format(low, high)
        interval = f"  (90% interval {low:{spec}} to {high:{spec}})"
        return f"{value:{spec}}" + interval * (not np.isnan(low))

    rows = [("level", f"{result.level:g}"), ("rows used", f"{result.n_obs:,}")]
    if np.isfinite(result.log_bayes_factor):
        rows.append(("log Bayes factor", f"{result.log_bayes_factor:.2f}"))
    if np.isfinite(result.prob_stationary):
        best = int(result.order_probs.argmax())
        rows.append(("P(stationary)", f"{result.prob_stationary:.4f}"))
        rows.append(("likeliest order", f"{best}  (probability {result.order_probs[best]:.2f})"))
    else:
        rows.append(("statistic", f"{result.statistic:.4g}"))
    for name, value in result.extras.items():
        rows.append((printable(name).replace("_", " "), ", ".join(map(_shown, np.ravel(value)))))
    if np.isnan(result.beta).any():
        return rows
    names, design = result._inputs.names, result._method.design(len(result.beta))
    rows.append(("spread", printable(formula_of(result, names))))
    rows += [
        (f"beta {printable(name)}", estimate("beta", (i,))) for i, name in enumerate(names[:-1])
    ]
    if design.intercept and np.isfinite(result.intercept):
        rows.append(("intercept", estimate("intercept")))
    if design.trend or result.trend_slope:
        rows.append(("trend per row", estimate("trend_slope")))
    if np.isfinite(result.rho):
        rows += [("rho", estimate("rho")), ("half-life (rows)", estimate("half_life"))]
    if np.isfinite(result.y_share):
        shown = [printable(name) for name in names]
        rows.append(("y's share", estimate("y_share")))
        if result.cointegrated:
            rows.append(("adjustment", who_adjusts(shown, result.y_share, *intervals("y_share"))))
    rows.append(("latest z-score", f"{result.zscore:.2f}"))
    if result.r_hat is not None:
        state = "converged" if result.converged else "NOT converged"
        checks = f"R-hat {result.r_hat:.3f}, effective sample size {result.ess:.0f}"
        rows.append(("chains", f"{state}: {checks}, jumps accepted {result.jump_acceptance:.0%}"))
    elif result._method.assumptions.cointegration and not result.cointegrated:
        rows.append(("note", "the estimates assume cointegration, which was not shown"))
    return rows + [("hint", hint) for hint in hints(result)]


def _shown(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else printable(label_text(value))


def _with_warnings(result: ResultFields, intervals: Intervals) -> list[tuple[str, str]]:
    return _rows(result, intervals) + [("warning", message) for message in result.warnings]


def summary(result: ResultFields, intervals: Intervals) -> str:
    """The result as aligned text."""
    rows = _with_warnings(result, intervals)
    width = max(len(label) for label, _ in rows)
    return "\n".join(
        [headline(result), _hypotheses(result), *(f"  {a:<{width}}  {b}" for a, b in rows)]
    )


def as_html(result: ResultFields, intervals: Intervals) -> str:
    """The result as a notebook table."""
    left = 'style="text-align:left"'
    rows = "".join(
        f"<tr><th {left}>{html.escape(label)}</th><td {left}>{html.escape(value)}</td></tr>"
        for label, value in _with_warnings(result, intervals)
    )
    # The two class names keep Jupyter from typesetting a name that holds dollar signs.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{html.escape(headline(result))}</b><br>'
        f"{_hypotheses(result)}</p><table>{rows}</table></div>"
    )

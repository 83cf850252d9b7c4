"""Results in words."""

import html
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from jaxcoint._names import printable
from jaxcoint.inference._methods import Figures
from jaxcoint.inference._status import Status

if TYPE_CHECKING:
    from jaxcoint.inference._result import CointResult

_HYPOTHESES = "Null: every spread has a unit root. Alternative: one is stationary."


def doubts(figures: Figures, items: str | None) -> list[str]:
    """The warnings for one data set, or for many that are called `items`."""
    usable = np.isfinite(figures["statistic"])
    correlation = "" if items else f" (correlation {figures['correlation'][0]:.2f})"
    chains = ""
    if "r_hat" in figures and not items:
        chains = (
            f" (R-hat {figures['r_hat'][0]:.3f}, effective sample size {figures['ess'][0]:.0f})"
        )
    found = {
        "a series is stationary by itself, so it is not counted as cointegrated with another; "
        "check that these are prices, not returns": figures["status"] == Status.STATIONARY_SERIES,
        f"the regressors' moves are correlated with the residual's{correlation}, which the paper's "
        "methods assume away; use the robust method": figures["endogenous"],
        f"the chains have not converged{chains}; raise the number of samples": usable
        & ~figures.get("converged", usable),
    }
    return [
        f"in {flags.sum():,} of {len(flags):,} {items}, {message}" if len(flags) > 1 else message
        for message, flags in found.items()
        if flags.any()
    ]


def formula(names: Sequence[str], beta: np.ndarray, intercept: float) -> str:
    """y - beta'x - alpha with the numbers and names put in; `names` ends with y's."""
    terms = [(value, f" * {name}") for value, name in zip(beta, names, strict=False)]
    terms += [(intercept, "")] * bool(intercept)
    return names[-1] + "".join(f" {'-+'[int(v < 0)]} {abs(v):.6g}{name}" for v, name in terms)


def headline(result: "CointResult") -> str:
    """One line with the verdict."""
    if np.ndim(result.pvalue):
        found = f"{result.cointegrated.sum():,} of {result.pvalue.size:,} data sets cointegrated"
        return f"{found} at level {result.level:g} ({result.method})"
    *x, y = map(printable, result._inputs.names)
    verdict = "cointegrated" if result.cointegrated else "not shown to be cointegrated"
    return f"{y} on {', '.join(x)}: {verdict} (p = {result.pvalue:.3g}, {result.method})"


def _rows(result: "CointResult") -> list[tuple[str, str]]:
    if np.ndim(result.pvalue):
        counts = Counter(result.status.ravel().tolist())
        return [(f"status {status}", f"{count:,}") for status, count in counts.most_common()]

    def estimate(name: str, index: tuple[int, ...] = ()) -> str:
        value, low, high = (
            v[index] for v in (getattr(result, name), *result.credible_interval(name))
        )
        return f"{value:.4g}  (90% interval {low:.4g} to {high:.4g})"

    rows = [("level", f"{result.level:g}"), ("rows used", f"{result.n_obs:,}")]
    if result.r_hat is None:
        rows.append(("log Bayes factor", f"{result.log_bayes_factor:.2f}"))
    best = int(result.order_probs.argmax())
    rows += [
        ("P(stationary)", f"{result.prob_stationary:.4f}"),
        ("likeliest order", f"{best}  (probability {result.order_probs[best]:.2f})"),
        ("spread", printable(result.formula)),
    ]
    for i, name in enumerate(result._inputs.names[:-1]):
        rows.append((f"beta {printable(name)}", estimate("beta", (i,))))
    if result._settings.intercept:
        rows.append(("intercept", estimate("intercept")))
    rows += [("rho", estimate("rho")), ("half-life (rows)", estimate("half_life"))]
    rows.append(("latest z-score", f"{result.zscore:.2f}"))
    if result.r_hat is not None:
        state = "converged" if result.converged else "NOT converged"
        figures = f"R-hat {result.r_hat:.3f}, effective sample size {result.ess:.0f}"
        rows.append(("chains", f"{state}: {figures}, jumps accepted {result.jump_acceptance:.0%}"))
    elif result.method == "robust" and not result.cointegrated:
        rows.append(("note", "the estimates assume cointegration, which was not shown"))
    return rows


def _with_warnings(result: "CointResult") -> list[tuple[str, str]]:
    return _rows(result) + [("warning", message) for message in result.warnings]


def summary(result: "CointResult") -> str:
    """The result as aligned text."""
    rows = _with_warnings(result)
    width = max(len(label) for label, _ in rows)
    return "\n".join([headline(result), _HYPOTHESES, *(f"  {a:<{width}}  {b}" for a, b in rows)])


def as_html(result: "CointResult") -> str:
    """The result as a notebook table."""
    left = 'style="text-align:left"'
    rows = "".join(
        f"<tr><th {left}>{html.escape(label)}</th><td {left}>{html.escape(value)}</td></tr>"
        for label, value in _with_warnings(result)
    )
    # The two class names keep Jupyter from typesetting a name that holds dollar signs.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{html.escape(headline(result))}</b><br>'
        f"{_HYPOTHESES}</p><table>{rows}</table></div>"
    )

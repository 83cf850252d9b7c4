"""A tracked pair in words."""

import html
from statistics import NormalDist
from typing import Any

import numpy as np

from jaxcoint._names import printable
from jaxcoint.sample import label_text
from jaxcoint.tracking._fields import TrackFields

_Z90 = NormalDist().inv_cdf(0.95)
_SPELLS_SHOWN = 12
# A Bayes factor of 20. A wider model needs it to be preferred.
_STRONG = 3.0


def _latest(result: TrackFields) -> Any:
    """The last complete row, as a table of one row."""
    return result.table[result.table["spread"].notna().to_numpy()].tail(1)


def _estimate(mean: float, sd: float) -> str:
    # Enough digits to tell the ends apart, for a ratio that is known very well.
    digits = int(np.clip(np.log10(max(abs(mean), sd) / sd) + 3, 3, 10)) if sd > 0 else 4
    low, middle, high = (f"{mean + z * sd:.{digits}g}" for z in (-_Z90, 0, _Z90))
    return f"{middle}  (90% interval {low} to {high})"


def headline(result: TrackFields) -> str:
    """One line with the finding."""
    x, y = map(printable, result._sample.names)
    if result.model == "intermittent":
        latest, count = _latest(result), len(result.spells)
        prob = latest["prob_cointegrated"].item()
        spells = f"{count or 'no'} clear spell{'s' * (count != 1)}"
        when = "row " * (latest.index.dtype.kind in "iu") + label_text(latest.index[0])
        return f"{y} on {x}: {spells}; P(cointegrated) is {prob:.2f} at {when}"
    share = f"{result.reverting_share:.0%} of the spread's variance reverts"
    return f"{y} on {x}: {_finding(*result.log_bayes_factors.iloc[1:])}; {share}"


def _finding(mean: float, ratio: float) -> str:
    """What the two log Bayes factors against a fixed relation show."""
    if max(mean, ratio) <= _STRONG:
        return "no clear sign of drift"
    if ratio > mean + _STRONG:
        return "the hedge ratio wanders"
    return "the mean wanders" if mean >= ratio else "the mean or the hedge ratio wanders"


def _intermittent_rows(result: TrackFields) -> list[tuple[str, str]]:
    probs, spells = result.half_life_probs, result.spells
    low, high = probs.index[np.searchsorted(probs.cumsum(), (0.05, 0.95))]
    share = result.table["prob_cointegrated"][result.table["spread"].notna().to_numpy()].mean()
    rows = [
        ("expected share on", f"{share:.0%} of rows"),
        ("beta when on", _estimate(result.beta, result.beta_sd)),
        ("half-life (rows)", f"{result.half_life:.3g}  (90% on the grid from {low:g} to {high:g})"),
    ]
    if spells.empty:
        return [*rows, ("note", "the estimates assume a spell, and none was shown")]
    if len(spells) > _SPELLS_SHOWN:
        rows.append(("earlier spells", f"{len(spells) - _SPELLS_SHOWN:,} more"))
    for s in spells.tail(_SPELLS_SHOWN).itertuples():
        dates = f"{label_text(s.start)} to {label_text(s.end)}{' (ongoing)' * s.ongoing}"
        means = f"P {s.prob_cointegrated:.2f}, beta {s.beta:.4g}, half-life {s.half_life:.3g}"
        rows.append((f"spell {s.Index + 1}", f"{dates}: {s.n_obs:,} rows, {means}"))
    return rows


def _drifting_rows(result: TrackFields) -> list[tuple[str, str]]:
    table, factors = result.table.dropna(subset="spread"), result.log_bayes_factors
    first, last = table.iloc[0], table.iloc[-1]
    return [
        ("first beta", _estimate(first.beta, first.beta_sd)),
        ("latest beta", _estimate(last.beta, last.beta_sd)),
        ("latest intercept", _estimate(last.intercept, last.intercept_sd)),
        ("reverting share", f"{result.reverting_share:.2f}  (sd {result.reverting_share_sd:.2f})"),
        ("its half-life (rows)", f"{result.half_life:.3g}"),
        *(
            (name, f"log Bayes factor {value:.1f} against a fixed relation")
            for name, value in factors.iloc[1:].items()
        ),
        ("note", "this compares kinds of relation, and does not test whether there is one"),
    ]


def _rows(result: TrackFields) -> list[tuple[str, str]]:
    own = _intermittent_rows if result.model == "intermittent" else _drifting_rows
    return [
        ("model", result.model),
        ("rows used", f"{result.n_obs:,} of {len(result.table):,}"),
        *[("seasonal period", f"{result.seasonal} rows")] * bool(result.seasonal),
        ("latest z-score", f"{_latest(result)['zscore'].item():.2f}"),
        *own(result),
        *(("warning", message) for message in result.warnings),
    ]


def summary(result: TrackFields) -> str:
    """The result as aligned text."""
    labels, values = zip(*_rows(result), strict=True)
    padded = (label.ljust(max(map(len, labels))) for label in labels)
    return "\n  ".join([headline(result), *map("  ".join, zip(padded, values, strict=True))])


def as_html(result: TrackFields) -> str:
    """The same text for a notebook, which typesets no mathematics inside `pre`."""
    return f"<pre>{html.escape(summary(result))}</pre>"

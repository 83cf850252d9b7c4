"""One analysis of named prices, as text or JSON."""

import json
import textwrap
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from jaxcoint.inference import CointResult
from jaxcoint.io._internal import json_ready
from jaxcoint.methods._internal import settings_of
from jaxcoint.report._wording import SCALES
from jaxcoint.sample import TRANSFORMS, Sample, period_of, period_text

_VERSION = 1
_INTERVAL = 0.9


def _rows_used(sample: Sample) -> dict[str, Any]:
    """The span of the complete rows."""
    return period_of(sample.index[sample.complete])


def result_text(result: Any, sample: Sample, verb: str = "Tested", beta: bool = True) -> str:
    """A result's summary less its warnings, what it covers, and how to read any `beta`."""
    scope = f"{verb} {SCALES[sample.transform]} over {period_text(_rows_used(sample))}."
    meaning = textwrap.fill(f"beta: {TRANSFORMS[sample.transform]}", 80)
    return "\n".join([replace(result, warnings=()).summary(), scope, *[meaning] * beta])


def result_json(
    kind: str, version: int, sample: Sample, notes: Sequence[str], **content: Any
) -> str:
    """A command's result as strict JSON, with what it covers and the reader's `notes`."""
    scope = {"transform": sample.transform, "rows": _rows_used(sample)}
    document = {"format": f"jaxcoint-{kind}", "version": version, **scope, **content}
    return json.dumps(json_ready({**document, "notes": notes}), indent=2, allow_nan=False)


def coint_json(result: CointResult, sample: Sample, notes: Sequence[str]) -> str:
    """What `jaxcoint test --json` prints."""
    intervals = {
        name: np.stack(result.credible_interval(name, _INTERVAL), axis=-1)
        for name in ("beta", "intercept", "trend_slope", "rho", "half_life", "y_share", "loadings")
    }
    *x, y = sample.prices
    content = {
        "settings": settings_of(result._method),
        **{f.name: getattr(result, f.name) for f in fields(result) if f.name[0] != "_"},
        "seasonal_effects": result.seasonal_effects,
        "intervals": {"prob": _INTERVAL, **intervals},
        "formula": result.formula,
        "hedge_ratio": TRANSFORMS[sample.transform],
    }
    return result_json("test", _VERSION, sample, notes, y=y, x=x, **content)

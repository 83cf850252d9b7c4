"""One test of named prices, as text or JSON."""

import json
import textwrap
import warnings
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from jaxcoint._errors import CointegrationWarning
from jaxcoint.inference import JUMP, CointResult, coint
from jaxcoint.io._internal import json_ready
from jaxcoint.methods._internal import settings_of
from jaxcoint.pairs import TRANSFORMS, period_of
from jaxcoint.report._named import transformed
from jaxcoint.report._wording import SCALES, period

FORMAT, VERSION = "jaxcoint-test", 1
_INTERVAL = 0.9


class Single(NamedTuple):
    """A result, with what it was computed from."""

    result: CointResult
    names: list[str]  # Y and then each X
    transform: str
    rows: dict[str, Any]
    warnings: list[str]

    def as_text(self) -> str:
        """The result's summary and how to read it. Warnings are left to the caller."""
        scope = f"Tested {SCALES[self.transform]} over {period(self.rows)}."
        meaning = textwrap.fill(f"beta: {TRANSFORMS[self.transform]}", 80)
        return f"{replace(self.result, warnings=()).summary()}\n{scope}\n{meaning}"

    def as_json(self, notes: Sequence[str]) -> str:
        """Strict JSON, with the reader's `notes`."""
        result = self.result
        intervals = {
            name: np.stack(result.credible_interval(name, _INTERVAL), axis=-1)
            for name in ("beta", "intercept", "trend_slope", "rho", "half_life")
        }
        document = {
            "format": FORMAT,
            "version": VERSION,
            "y": self.names[0],
            "x": self.names[1:],
            "transform": self.transform,
            "rows": self.rows,
            "settings": settings_of(result._method),
            **{f.name: getattr(result, f.name) for f in fields(result) if f.name[0] != "_"},
            "seasonal_effects": result.seasonal_effects,
            "intervals": {"prob": _INTERVAL, **intervals},
            "formula": result.formula,
            "hedge_ratio": TRANSFORMS[self.transform],
            "warnings": self.warnings,
            "notes": notes,
        }
        return json.dumps(json_ready(document), indent=2, allow_nan=False)


def fit(prices: pd.DataFrame, transform: str, **options: Any) -> Single:
    """Test the first column on the others, as a scan would, with the `options` of `coint`.

    Logged series are named "ln ...", so that the formula says so. No warning is emitted.
    """
    values, oddities = transformed(prices, transform)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CointegrationWarning)
        result = coint(values.iloc[:, 0], values.iloc[:, 1:], **options)
    # Only `transformed` knows whether these are logs, so its word on jumps replaces the result's.
    others = [text for text in result.warnings if not text.startswith(JUMP)]
    rows = period_of(prices.dropna().index)
    return Single(result, list(prices), transform, rows, [*oddities, *others])

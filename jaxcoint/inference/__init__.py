"""Testing one data set or a batch."""

from jaxcoint.inference._coint import coint
from jaxcoint.inference._doubts import JUMP, UNSTEADY, doubts, row_label
from jaxcoint.inference._evaluate import (
    Checks,
    Evaluation,
    Spread,
    assess,
    combine,
    evaluate,
    half_life,
    reported,
    spread_of,
)
from jaxcoint.inference._inputs import Inputs, gather, precision, warn_of
from jaxcoint.inference._result import CointResult
from jaxcoint.inference._seasonality import with_seasons
from jaxcoint.inference._spread import spread_at
from jaxcoint.inference._text import formula, formula_of
from jaxcoint.inference._verdict import Verdict, conclude

__all__ = [
    "JUMP",
    "UNSTEADY",
    "Checks",
    "CointResult",
    "Evaluation",
    "Inputs",
    "Spread",
    "Verdict",
    "assess",
    "coint",
    "combine",
    "conclude",
    "doubts",
    "evaluate",
    "formula",
    "formula_of",
    "gather",
    "half_life",
    "precision",
    "reported",
    "row_label",
    "spread_at",
    "spread_of",
    "warn_of",
    "with_seasons",
]

"""Testing one data set or a batch."""

from jaxcoint.inference._coint import coint
from jaxcoint.inference._doubts import UNSTEADY_FOR_METHOD, doubts, stationary_alone, with_seasons
from jaxcoint.inference._reported import ROW_SUFFIX, half_life, labelled, reported
from jaxcoint.inference._result import CointResult
from jaxcoint.inference._spread import spread_at
from jaxcoint.inference._text import formula, formula_of
from jaxcoint.inference._verdict import Verdict, conclude

"""Where and how a method runs: on NumPy, compiled on the host, or resident on devices."""

from jaxcoint.backends._alone import draws_of, residual_of
from jaxcoint.backends._backend import Backend, footprint
from jaxcoint.backends._choice import SWITCH, backend_for, only_run
from jaxcoint.backends._evaluation import DRIFT_T, Evaluation, merged
from jaxcoint.backends._host import Compiled, NumPy
from jaxcoint.backends._store import SeriesStore

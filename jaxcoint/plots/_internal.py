"""What the package's other folders use from this one. None of it is public."""

from jaxcoint.plots._pair import pair_figure
from jaxcoint.plots._roc import residual_figure, roc_figure
from jaxcoint.plots._system import forecast_figure, response_figure
from jaxcoint.plots._timeline import timeline_figure
from jaxcoint.plots._track import track_figure

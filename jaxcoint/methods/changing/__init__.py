"""Relations that change: one that switches on and off, and one that drifts. Pure JAX."""

from jaxcoint.methods.changing._columns import Track
from jaxcoint.methods.changing._drifting import (
    drifting,
    drifting_log_likelihood,
    track_drifting,
)
from jaxcoint.methods.changing._intermittent import intermittent, track_intermittent
from jaxcoint.methods.changing._moves import MIN_ROWS

__all__ = [
    "MIN_ROWS",
    "Track",
    "drifting",
    "drifting_log_likelihood",
    "intermittent",
    "track_drifting",
    "track_intermittent",
]

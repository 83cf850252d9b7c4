"""One pair through time: when it was cointegrated, and how its hedge ratio moved."""

from jaxcoint.tracking._result import TrackResult
from jaxcoint.tracking._track import check_model, track

__all__ = ["TrackResult", "check_model", "track"]

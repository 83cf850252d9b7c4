"""Bayesian cointegration tests as a vectorised JAX engine."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from jaxcoint.inference import CointegrationWarning, CointResult, coint
    from jaxcoint.io import read_prices
    from jaxcoint.kernels import ar1_log_likelihood, gibbs, lag_moments, log_bayes_factor, rjmcmc
    from jaxcoint.pairs import scan
    from jaxcoint.tracking import TrackResult, track

__version__ = "0.1.0"
__all__ = [
    "CointResult",
    "CointegrationWarning",
    "TrackResult",
    "ar1_log_likelihood",
    "coint",
    "gibbs",
    "lag_moments",
    "log_bayes_factor",
    "read_prices",
    "rjmcmc",
    "scan",
    "track",
]

# Names load on first use, so that the command line starts without JAX or pandas.
_HOMES = {
    "CointResult": "inference",
    "CointegrationWarning": "inference",
    "TrackResult": "tracking",
    "coint": "inference",
    "read_prices": "io",
    "scan": "pairs",
    "track": "tracking",
}
_FOLDERS = ("io", "kernels", "plots", "report", "simulation")


def __getattr__(name: str) -> Any:
    if name in _FOLDERS:
        return importlib.import_module(f"jaxcoint.{name}")
    if name in __all__:
        return getattr(importlib.import_module(f"jaxcoint.{_HOMES.get(name, 'kernels')}"), name)
    raise AttributeError(f"module 'jaxcoint' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_FOLDERS, "__version__"]

"""Bayesian cointegration tests as a vectorised JAX engine."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from jaxcoint._errors import CointegrationWarning
    from jaxcoint.baskets import scan_baskets
    from jaxcoint.error_correction import VecmResult, vecm
    from jaxcoint.inference import CointResult, coint
    from jaxcoint.io import read_prices
    from jaxcoint.kernels import ar1_log_likelihood, gibbs, lag_moments, log_bayes_factor, rjmcmc
    from jaxcoint.methods import Method
    from jaxcoint.pairs import rolling_scan, rolling_summary, scan
    from jaxcoint.rank import RankResult, johansen_rank
    from jaxcoint.tracking import TrackResult, track

__version__ = "0.4.0"
__all__ = [
    "CointResult",
    "CointegrationWarning",
    "Method",
    "RankResult",
    "TrackResult",
    "VecmResult",
    "ar1_log_likelihood",
    "coint",
    "gibbs",
    "johansen_rank",
    "lag_moments",
    "log_bayes_factor",
    "read_prices",
    "rjmcmc",
    "rolling_scan",
    "rolling_summary",
    "scan",
    "scan_baskets",
    "track",
    "vecm",
]

# Names load on first use, so that the command line starts without JAX or pandas.
_HOMES = {
    "CointResult": "inference",
    "CointegrationWarning": "_errors",
    "Method": "methods",
    "RankResult": "rank",
    "TrackResult": "tracking",
    "VecmResult": "error_correction",
    "coint": "inference",
    "johansen_rank": "rank",
    "read_prices": "io",
    "rolling_scan": "pairs",
    "rolling_summary": "pairs",
    "scan": "pairs",
    "scan_baskets": "baskets",
    "track": "tracking",
    "vecm": "error_correction",
}
_FOLDERS = ("cli", "io", "kernels", "methods", "plots", "report", "simulation")


def __getattr__(name: str) -> Any:
    if name in _FOLDERS:
        return importlib.import_module(f"jaxcoint.{name}")
    if name in __all__:
        return getattr(importlib.import_module(f"jaxcoint.{_HOMES.get(name, 'kernels')}"), name)
    raise AttributeError(f"module 'jaxcoint' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_FOLDERS, "__version__"]

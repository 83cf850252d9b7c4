"""The adaptive test: the robust Bayes factor on weighted moments, within limits."""

from jaxtyping import Array, Float

from jaxcoint.methods._records import Estimates, Fit
from jaxcoint.methods.adaptive._limits import adjustment
from jaxcoint.methods.adaptive._moments import Weighted
from jaxcoint.methods.robust._evidence import mixture
from jaxcoint.methods.robust._posterior import Directions, combine_directions, integrate
from jaxcoint.methods.system._estimates import estimates_of
from jaxcoint.numerics import log_total, materialise


def summarise(weighted: Weighted) -> Fit:
    """The test's results and the estimates."""
    return combine_directions(_limited(weighted), estimate(weighted))


def log_evidence(weighted: Weighted) -> Float[Array, "*batch"]:
    """The log Bayes factor alone."""
    return log_total(_limited(weighted).log_mass)


def estimate(weighted: Weighted) -> Estimates:
    """The estimates alone."""
    return estimates_of(weighted.moments, weight_lost(weighted))


def weight_lost(weighted: Weighted) -> Float[Array, "*batch"]:
    """The mean share of its weight that a row loses to its own size, as `response` reports it."""
    return (1 - weighted.response) / (1 + 1 / weighted.moments._design.num_series)


def _limited(weighted: Weighted) -> Directions:
    """The robust test's sums for weighted moments, with each direction's evidence limited."""
    model = mixture(weighted.moments)
    found = integrate(model)
    change = materialise(adjustment(weighted, model, found))
    return found._replace(by_order=found.by_order + change[None], log_mass=found.log_mass + change)

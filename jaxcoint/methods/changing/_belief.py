"""A Gaussian belief about a row's spread and hedge ratio, one for each hypothesis."""

from typing import NamedTuple

from jaxtyping import Array


class Belief(NamedTuple):
    """Means, variances and the covariance. The intercept is y - beta x - spread."""

    spread: Array
    beta: Array
    spread_var: Array
    covariance: Array
    beta_var: Array


def merge(first: Belief, second: Belief, share: Array) -> Belief:
    """The Gaussian with the moments of a mixture in which `second` has this share."""
    spread, beta, rest = second.spread - first.spread, second.beta - first.beta, 1 - share
    return Belief(
        first.spread + share * spread,
        first.beta + share * beta,
        rest * first.spread_var + share * (second.spread_var + rest * spread * spread),
        rest * first.covariance + share * (second.covariance + rest * spread * beta),
        rest * first.beta_var + share * (second.beta_var + rest * beta * beta),
    )


def carry(belief: Belief, dy: Array, dx: Array) -> Belief:
    """The belief about the same line a row later, when the spread has moved by dy - beta dx."""
    covariance = belief.covariance - dx * belief.beta_var
    return belief._replace(
        spread=belief.spread + dy - belief.beta * dx,
        spread_var=belief.spread_var - dx * (belief.covariance + covariance),
        covariance=covariance,
    )

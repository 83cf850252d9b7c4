"""Johansen's test of how many stationary relations tie a few series together."""

from jaxcoint.rank._johansen import johansen_rank
from jaxcoint.rank._result import RankResult

__all__ = ["RankResult", "johansen_rank"]

"""Figures, made without pyplot. They need the "plot" extra."""

from jaxcoint.plots._map import evidence_map

__all__ = ["evidence_map"]

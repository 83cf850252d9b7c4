"""The base class of every test, for statistics of your own."""

from jaxcoint.data import Observations
from jaxcoint.methods._base import Method, Screen
from jaxcoint.methods._choice import get, register
from jaxcoint.methods._records import Estimates

__all__ = ["Estimates", "Method", "Observations", "Screen", "get", "register"]

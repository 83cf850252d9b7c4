"""Simulated data, and the classical tests that the Bayesian ones are compared with."""

from jaxcoint.simulation._bracegirdle_barber import bracegirdle_barber
from jaxcoint.simulation._engle_granger import engle_granger
from jaxcoint.simulation._johansen import johansen
from jaxcoint.simulation._market import simulated_market
from jaxcoint.simulation._scenarios import SCENARIOS

__all__ = ["SCENARIOS", "bracegirdle_barber", "engle_granger", "johansen", "simulated_market"]

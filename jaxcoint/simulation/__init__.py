"""Simulated data, ROC sweeps, the classical tests that they compare, and the paper's studies."""

from jaxcoint.simulation._bracegirdle_barber import bracegirdle_barber
from jaxcoint.simulation._engle_granger import engle_granger
from jaxcoint.simulation._johansen import johansen
from jaxcoint.simulation._market import simulated_market
from jaxcoint.simulation._reproduce import Reproduction, reproduce
from jaxcoint.simulation._scenarios import SCENARIOS
from jaxcoint.simulation._sweep import roc_sweep
from jaxcoint.simulation._sweep_result import SweepResult

__all__ = [
    "SCENARIOS",
    "Reproduction",
    "SweepResult",
    "bracegirdle_barber",
    "engle_granger",
    "johansen",
    "reproduce",
    "roc_sweep",
    "simulated_market",
]

"""Simulated data, ROC sweeps, the classical tests that they compare, and the paper's studies."""

from jaxcoint.methods._internal import bracegirdle_barber, engle_granger, johansen
from jaxcoint.pairs import flipped_market
from jaxcoint.simulation._market import simulated_market
from jaxcoint.simulation._real_shocks import panel_scenario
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
    "flipped_market",
    "johansen",
    "panel_scenario",
    "reproduce",
    "roc_sweep",
    "simulated_market",
]

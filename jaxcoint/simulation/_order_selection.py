"""The paper's second experiment: finding the residual's autoregressive order."""

from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint.backends import Compiled
from jaxcoint.data import lag_moments
from jaxcoint.execution import Chunk, run_job
from jaxcoint.methods import get
from jaxcoint.methods._internal import engle_granger, staged
from jaxcoint.numerics import join
from jaxcoint.simulation._draws import Step, simulator, split
from jaxcoint.simulation._scenarios import MAX_SELECTED_ORDER, draw_order_selection
from jaxcoint.simulation._sweep import SLOW_CHUNK

# Table 1 of Furmston, Hailes and Morton (2013), by length.
_PAPER = pd.DataFrame(
    {
        "paper_rjmcmc_accuracy": [0.832, 0.904, 0.932, 0.936, 0.948],
        "paper_rjmcmc_variance": [0.15, 0.09, 0.05, 0.04, 0.03],
        "paper_bic_accuracy": [0.684, 0.784, 0.800, 0.820, 0.812],
    },
    index=[100, 200, 500, 750, 1000],
)
PAPER_LENGTHS = tuple(_PAPER.index.tolist())


def _reduce(y: Any, x: Any, *truth: Any) -> tuple[Any, Any, Any]:
    """The moments, the order that the Engle-Granger regression's BIC picks, and the true order."""
    lags = engle_granger(y, x, lags=MAX_SELECTED_ORDER - 1, criterion="bic").lags
    return lag_moments(y, x, MAX_SELECTED_ORDER), lags + 1, truth[-1]


def order_selection(
    lengths: list[int], num_datasets: int, seed: int, progress: bool
) -> pd.DataFrame:
    """For each length, means over data sets with their standard errors, and the paper's values."""
    backend = Compiled()
    sampler: Any = staged(get("rjmcmc", max_order=MAX_SELECTED_ORDER, seed=seed)).fit_stage()
    generator, reducer = Step("order selection", draw_order_selection), Step("orders", _reduce)
    work = [(length, numbers) for length in lengths for numbers in split(num_datasets, SLOW_CHUNK)]

    def job(index: int) -> Chunk:
        length, numbers = work[index]
        draw = simulator(generator, length, (reducer,), seed)
        moments, by_bic, truth = backend.simulate(draw, itemgetter(0), numbers, length, 0)
        probs = backend.run(sampler, moments, 1).order_probs
        orders = np.arange(len(probs))
        return {
            "length": np.full(len(numbers), length),
            "rjmcmc_accuracy": probs.argmax(0) == truth,
            "rjmcmc_variance": orders**2 @ probs - (orders @ probs) ** 2,
            "bic_accuracy": by_bic == truth,
        }

    sizes = [len(numbers) for _, numbers in work]
    chunks = dict(run_job(job, sizes, identity=dict, label="data sets", progress=progress))
    scores = pd.DataFrame(join([chunks[i] for i in range(len(work))])).groupby("length", sort=False)
    table = scores.mean().join(scores.sem().add_suffix("_se")).join(_PAPER)
    names = "rjmcmc_accuracy", "rjmcmc_variance", "bic_accuracy"
    table = table[[column for n in names for column in (n, f"{n}_se", f"paper_{n}")]].reset_index()
    table.attrs = {"num_datasets": num_datasets, "seed": seed}
    return table

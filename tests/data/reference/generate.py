"""Write expected.json by quadrature: `python -m tests.data.reference.generate`.

It uses the tests' oracles, which share no code with jaxcoint.
"""

import json
from pathlib import Path

import numpy as np

from tests.kernels.oracles_ar1 import Ar1
from tests.kernels.oracles_paper import Paper

FOLDER = Path(__file__).parent
ORDER = 3


def answers(name, intercept):
    """The paper's three posteriors for one of the series files."""
    y, x = np.loadtxt(FOLDER / f"{name}.csv", delimiter=",", skiprows=1).T
    paper = Paper(y, x, ORDER, intercept)

    def pick(found, *fields):
        return {field: np.round(np.squeeze(found[field]), 5).tolist() for field in fields}

    shared = "prob_stationary", "beta_mean", "beta_sd"
    return {
        "ar1": pick(Ar1(y, x, intercept).summary(), "log_bayes_factor", "prob_stationary"),
        f"gibbs order={ORDER}": pick(paper.posterior(ORDER, 600), *shared),
        f"rjmcmc min_order=0 max_order={ORDER}": pick(
            paper.posterior(0, 600), *shared, "order_probs"
        ),
    }


if __name__ == "__main__":
    expected = {
        path.stem: {f"intercept={flag}": answers(path.stem, flag) for flag in (True, False)}
        for path in sorted(FOLDER.glob("*.csv"))
    }
    (FOLDER / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")

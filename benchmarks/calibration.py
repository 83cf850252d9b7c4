"""Is `prob_stationary` a fair probability? `python -m benchmarks.calibration FILE[:START:STOP]...`.

It claims to be the probability of cointegration at even prior odds. So related and unrelated pairs
are made from the files' flipped returns and given equal weight, and each range of the claim is set
beside the share of its pairs that are related. The answer depends on how fast the related pairs
revert, so there are two kinds: those of the model's own prior, and those of the power study.
"""

import argparse
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import jaxcoint
from benchmarks.markets import planted_pairs, read
from jaxcoint.methods.robust._evidence import SLOWEST

EDGES = [0, 0.2, 0.4, 0.6, 0.8, 0.95, 0.99, 1]
# The prior of the pull is log-uniform. It is stood in for by the middles of so many equal slices.
SLICES = 8


def claims(prices: pd.DataFrame, related: bool, count: int, seed: int, **scenario: Any) -> Any:
    """`prob_stationary` for each of `count` pairs."""
    batches = planted_pairs(prices, related, count, seed, **scenario)
    return np.concatenate([jaxcoint.coint(*batch).prob_stationary for batch in batches])


def claims_under_prior(prices: pd.DataFrame, seed: int) -> Any:
    """The same for related pairs whose pull follows the model's prior."""
    pulls = (SLOWEST / len(prices)) ** ((np.arange(SLICES) + 0.5) / SLICES)
    lives = np.log(0.5) / np.log(1 - pulls)
    return np.concatenate(
        [claims(prices, True, 2500, seed + i, half_life=(h, h)) for i, h in enumerate(lives, 1)]
    )


def reliability(unrelated: Any, related: Any) -> pd.DataFrame:
    """For each range of the claim: its share of the pairs, its mean, and the share related."""
    both = [part[np.isfinite(part)] for part in (unrelated, related)]
    without, within = (np.histogram(part, EDGES)[0] / len(part) for part in both)
    claimed = sum(np.histogram(part, EDGES, weights=part)[0] / len(part) for part in both)
    mass = without + within
    return pd.DataFrame(
        {"share of pairs": mass / 2, "claimed": claimed / mass, "related": within / mass},
        index=pd.IntervalIndex.from_breaks(EDGES, "left"),
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("files", nargs="+", metavar="FILE")
    parser.add_argument("--seed", type=int, default=2000)
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    for word in given.files:
        prices = read(word)
        unrelated = claims(prices, False, 20_000, given.seed)
        kinds = {
            "the model's prior": claims_under_prior(prices, given.seed),
            "half-lives of 10 to 40": claims(prices, True, 5000, given.seed),
        }
        tables = {name: reliability(unrelated, related) for name, related in kinds.items()}
        print(f"\n{Path(word).name}, {len(prices):,} rows")
        print(pd.concat(tables, axis=1).round(4).to_string(), flush=True)


if __name__ == "__main__":
    main()

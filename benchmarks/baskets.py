"""`scan_baskets` on real returns: `python -m benchmarks.baskets PART FILE[:START:STOP]...`.

speed    every basket of three, against loops of statsmodels and tsecon
flipped  flipped markets, in which every discovery is false
planted  flipped markets with planted baskets of three, or with planted pairs
screen   the discoveries that the screen loses, on 50 of the series

START and STOP are row numbers, as in a Python slice.
"""

import argparse
import warnings
from functools import partial

import numpy as np
import pandas as pd

import jaxcoint
from benchmarks.markets import read
from benchmarks.measure import in_turn, peak_gb, report
from benchmarks.scans import statsmodels_seconds, tsecon_seconds
from jaxcoint.simulation import flipped_market

_DAYS, _MOST_PLANTED, _FEW_SERIES = 1000, 20, 50


def planted_market(
    prices: pd.DataFrame, seed: int, half_life: float, size: int = 3
) -> tuple[pd.DataFrame, set[frozenset[str]]]:
    """The last 1,000 days flipped, with up to 20 disjoint baskets that close their gaps.

    A basket's weights v are 1, -0.6, -0.6, each over its series' sd of returns. Its members share
    the pull e by a flat Dirichlet law s, so member i moves by its shock less s_i e gap / v_i.
    """
    rng, prices = np.random.default_rng([seed, int(half_life), size]), prices.tail(_DAYS + 1)
    logs = np.log(prices.loc[:, prices.notna().mean() > 0.95].ffill().dropna())
    moves = np.diff(logs, axis=0) * rng.choice([-1.0, 1.0], (len(logs) - 1, 1))
    count = min(_MOST_PLANTED, logs.shape[1] // 6)
    members = rng.permutation(logs.shape[1])[: count * size].reshape(count, size)
    weights = np.r_[1, [-0.6] * (size - 1)] / moves.std(0)[members]
    shares, pull = rng.dirichlet(np.ones(size), count), 1 - 0.5 ** (1 / half_life)
    shocks = (moves[:, members] * weights).sum(-1)
    gap = rng.standard_normal(count) * shocks.std(0) / np.sqrt(pull * (2 - pull))
    for row, shock in zip(moves, shocks, strict=True):
        row[members] -= shares * pull * gap[:, None] / weights
        gap = (1 - pull) * gap + shock
    market = pd.DataFrame(np.exp(moves.cumsum(0)), logs.index[1:], logs.columns)
    return market, {frozenset(logs.columns[basket]) for basket in members}


def discoveries(prices: pd.DataFrame, **options: object) -> set[frozenset[str]]:
    table = jaxcoint.scan_baskets(prices, **options)
    return set(map(frozenset, table.loc[table["cointegrated"], ["y", "x1", "x2"]].to_numpy()))


def speed(prices: pd.DataFrame, markets: int) -> None:
    ours, peer = in_turn(
        partial(jaxcoint.scan_baskets, prices), partial(statsmodels_seconds, prices, 3), 3
    )
    detail = f"{ours.seconds:.2f} s; {ours}, {peak_gb():.2f} GB; peer {peer:,.0f} s"
    report("baskets of three / statsmodels loop (speed)", peer / ours.seconds, detail)
    peer = tsecon_seconds(prices, 3)
    report("baskets of three / tsecon loop (speed)", peer / ours.seconds, f"peer {peer:,.0f} s")


def flipped(prices: pd.DataFrame, markets: int) -> None:
    found = [len(discoveries(flipped_market(prices, seed))) for seed in range(markets)]
    print(f"  {np.count_nonzero(found)} of {markets} give a discovery; at most {max(found)} in one")


def planted(prices: pd.DataFrame, markets: int) -> None:
    for size, half_life, runs in (3, 5, markets), (3, 10, markets // 2), (2, 5, markets // 4):
        counts = []
        for seed in range(runs):
            market, truth = planted_market(prices, seed, half_life, size)
            found = discoveries(market)
            counts.append((len(found & truth), len(found - truth), len(truth)))
        true, false, total = np.sum(counts, 0) / runs
        print(
            f"  {runs} markets with {total:.0f} sets of {size}, half-life {half_life}: {true:.1f} "
            f"true and {false:.2f} false discoveries a market ({false / (true + false or 1):.1%})"
        )


def screen(prices: pd.DataFrame, markets: int) -> None:
    for half_life in 5, 10:
        whole = lost = 0
        for seed in range(markets // 4):
            few = prices.sample(min(_FEW_SERIES, prices.shape[1]), axis=1, random_state=seed)
            market = planted_market(few, seed, half_life)[0]
            found = discoveries(market, screen=False)
            whole, lost = whole + len(found), lost + len(found - discoveries(market))
        print(f"  half-life {half_life}: the screen loses {lost} of {whole} discoveries")


PARTS = {part.__name__: part for part in (speed, flipped, planted, screen)}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("files", nargs="+", metavar="FILE")
    parser.add_argument("--markets", type=int, default=8, help="how many to draw; 4 or more")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    for word in arguments.files:
        print(word, flush=True)
        PARTS[arguments.part](read(word), max(arguments.markets, 4))


if __name__ == "__main__":
    main()

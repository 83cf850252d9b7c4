"""The accelerator path: `python -m benchmarks.accelerator [--prices FILE] [PART...]`.

It runs on whatever devices JAX finds. Without a GPU they are CPUs, as many as
JAX_NUM_CPU_DEVICES says, and the times then say nothing about a GPU's.
"""

import argparse
import math
import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import jax
import numpy as np
import pandas as pd

import jaxcoint
from benchmarks import scans, sweep
from benchmarks.measure import index_prices, report, timed
from jaxcoint.backends import SWITCH
from jaxcoint.backends.devices import _backend, _blocks, _sizes
from jaxcoint.numerics import batch_size, join
from jaxcoint.simulation import simulated_market

GPU_BYTES = 16 * 2**30


@dataclass
class Traffic:
    """What went through the devices."""

    real: int = 0
    padded: int = 0
    least_fill: float = 1.0
    sent: int = 0  # bytes
    fetched: int = 0

    def __str__(self) -> str:
        return (
            f"real work {self.real / self.padded:.1%}, and {self.least_fill:.1%} at least; "
            f"sent {self.sent / 1e6:.1f} MB, fetched {self.fetched / 1e6:.1f} MB"
        )


@contextmanager
def watched() -> Iterator[Traffic]:
    """Take the accelerator path, refuse any transfer that is not declared, and count the rest."""
    blocks, sent, fetched, traffic = [], [], [], Traffic()
    choose, put, get = _sizes.BlockSizes.choose, jax.device_put, jax.device_get

    def sizing(sizes: Any, size: int, devices: int, most: int) -> int:
        block = choose(sizes, size, devices, most)
        blocks.append((size, -(-size // (block * devices)) * block * devices))
        return block

    def putting(tree: Any, *rest: Any) -> Any:
        sent.extend(a.nbytes for a in jax.tree.leaves(tree) if not isinstance(a, jax.Array))
        return put(tree, *rest)

    def getting(tree: Any) -> Any:
        fetched.extend(a.nbytes for a in jax.tree.leaves(tree) if isinstance(a, jax.Array))
        return get(tree)

    # The guard has to hold in the threads that run the chunks, so it is set for the process.
    guard = jax.config.values["jax_transfer_guard"]
    jax.config.update("jax_transfer_guard", "disallow")
    try:
        with (
            mock.patch.dict(os.environ, {SWITCH: "1"}),
            mock.patch.object(_sizes.BlockSizes, "choose", sizing),
            mock.patch.multiple(jax, device_put=putting, device_get=getting),
        ):
            yield traffic
    finally:
        jax.config.update("jax_transfer_guard", guard or "allow")
    traffic.real, traffic.padded = map(sum, zip(*blocks, strict=True))
    traffic.least_fill = min(real / padded for real, padded in blocks)
    traffic.sent, traffic.fetched = sum(sent), sum(fetched)


def compare(
    name: str, run: Callable[..., pd.DataFrame], peer: float, given: argparse.Namespace
) -> None:
    """Time each dtype on the devices, and set its figures beside those of the CPU's own path."""
    with jax.default_device(jax.devices("cpu")[0]), mock.patch.dict(os.environ, {SWITCH: "0"}):
        expected = run()
    for dtype in given.dtypes.split(","):
        with watched() as traffic:
            found = run(dtype=dtype)
        with mock.patch.dict(os.environ, {SWITCH: "1"}):
            timing = timed(partial(run, dtype=dtype), 1) if given.times else None
        if timing:
            work = f"{name}, {dtype} / statsmodels loop (speed)"
            report(work, peer / timing.seconds, f"{timing.seconds:.2f} s")
        print(f"{name}, {dtype}: {traffic}\n{differences(found, expected)}", flush=True)


def differences(found: pd.DataFrame, expected: pd.DataFrame) -> str:
    """For each column: how many labels differ, or the sizes of the differences."""
    lines = []
    for name, column in expected.items():
        if column.dtype.kind != "f":
            lines.append(f"  {name}: {(found[name] != column).sum():,} of {len(column):,} differ")
            continue
        gaps = abs(found[name] - column)
        sizes = "median {:.0e}, 99.9% {:.0e}, most {:.0e}".format(*gaps.quantile([0.5, 0.999, 1]))
        lines.append(
            f"  {name}: {sizes}; NaN in one, {(found[name].isna() != column.isna()).sum()}"
        )
    return "\n".join(lines)


def scan(given: argparse.Namespace) -> None:
    prices = index_prices(given.prices)
    peer = scans.statsmodels_seconds(prices) if given.times else np.nan
    for method in given.methods.split(","):

        def run(method: str = method, **options: Any) -> pd.DataFrame:
            table = jaxcoint.scan(prices, method=method, **options)
            table = (
                table.set_index(["y", "x"])
                .sort_index()
                .assign(log_pvalue=lambda t: np.log(t.pvalue))
            )
            return table.filter(
                ["status", "cointegrated", "refined", "statistic", "log_pvalue", "beta"]
            )

        compare(f"{method} scan", run, peer, given)


def roc(given: argparse.Namespace) -> None:
    count, areas = given.datasets, {}
    peer = sweep.loop_seconds(count) if given.times else np.nan

    def run(**options: Any) -> pd.DataFrame:
        result = jaxcoint.simulation.roc_sweep(
            "paper-ar1", sweep.LENGTH, sweep.METHODS, count, **options
        )
        areas[options.get("dtype", "CPU path")] = result.table["auc"].to_numpy()
        return result.statistics("paper-ar1", sweep.LENGTH)

    compare(f"sweep of {count:,}", run, peer, given)
    print(pd.DataFrame(areas, sweep.METHODS).add_prefix("AUC, ").round(7).to_string())


@contextmanager
def replayed(kept: dict[Any, Any]) -> Iterator[None]:
    """Take the accelerator path with devices that answer at once, from what they answered before.

    They claim a GPU's memory, so the host gets a GPU's blocks and chunks. A block that is not in
    `kept` is computed, in pieces that suit the real devices. The panel is still prepared and sent.
    """
    fetched, piece = _blocks._fetched, 512 * jax.local_device_count()

    def answer(work: Callable[[Any], Any], part: Any) -> Any:
        key = work.__qualname__, hash(jax.tree.leaves(part)[0].tobytes())
        if key not in kept:
            size = batch_size(part)
            pieces = [fetched(work, _blocks._cut(part, at, piece)) for at in range(0, size, piece)]
            kept[key] = jax.tree.map(lambda a: a[..., :size].copy(), join(pieces))
        return kept[key]

    with (
        mock.patch.dict(os.environ, {SWITCH: "1"}),
        mock.patch.object(_sizes, "_memory", lambda devices: GPU_BYTES),
        mock.patch.object(_blocks, "_fetched", answer),
        mock.patch.object(_backend, "_series_rows", once(_backend._series_rows, kept)),
    ):
        yield


def once(prepare: Callable[..., Any], kept: dict[Any, Any]) -> Callable[..., Any]:
    """The screen's work on each series, which is the devices' too."""

    def prepared(store: Any, kernel: Any, *where: Any) -> Any:
        store.kept(_backend._uploaded, True, *where)
        if "series" not in kept:
            kept["series"] = prepare(store, kernel, *where)
        return kept["series"]

    return prepared


def host(given: argparse.Namespace) -> None:
    """The most pairs a second that any device could scan, given the work left to the host."""
    for prices in index_prices(given.prices), simulated_market(given.series, 250):
        run, pairs = partial(jaxcoint.scan, prices), math.comb(prices.shape[1], 2)
        with replayed({}):
            run()
            timing = timed(run, 9)
        print(
            f"host's share, {prices.shape[1]:,} series of {len(prices):,} rows: "
            f"{pairs / timing.seconds / 1e6:.1f} million pairs a second on {timing.cores:.1f} cores"
        )


def main() -> None:
    parts = {"scan": scan, "sweep": roc, "host": host}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--prices", type=Path, help="an index's prices; simulated by default")
    parser.add_argument("--methods", default="adaptive,robust", help="the scans'")
    parser.add_argument("--dtypes", default="float64,float32")
    parser.add_argument("--datasets", type=int, default=sweep.NUM_DATASETS, metavar="N")
    parser.add_argument("--series", type=int, default=1500, help="in host's simulated market")
    parser.add_argument("--times", action=argparse.BooleanOptionalAction, default=True)
    given = parser.parse_args()
    if unknown := set(given.parts) - set(parts):
        parser.error(f"unknown part {unknown.pop()}; choose from {', '.join(parts)}")
    warnings.simplefilter("ignore")
    print(
        f"JAX {jax.__version__}, {jax.local_device_count()} x {jax.local_devices()[0].device_kind}"
    )
    for part in given.parts or parts:
        parts[part](given)


if __name__ == "__main__":
    main()

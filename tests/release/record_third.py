"""Calls whose results, checkpoints and files the third release fixed.

`stored_third/` is what `python -m tests.release.record_third FOLDER` wrote with release 559c26f
installed, beside those of its examples that the first release lacks. It is never regenerated with
a later one.
"""

import dataclasses
import inspect
import json
import sys
import warnings
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd

import jaxcoint
from jaxcoint import kernels, methods, simulation
from jaxcoint.io import read_table, write_table
from tests.release import record, record_second
from tests.release.record import plain, printed

COINTS = {
    "adaptive": {},
    "basket": {"x": ["B", "C"]},
    "trend and seasons": {"trend": "ct", "seasonal": 4},
    "engle-granger": {"method": "engle-granger"},
    "johansen": {"method": "johansen"},
    "phillips-ouliaris": {"method": "phillips-ouliaris"},
}
RANKS = {
    "constant": {},
    "restricted-trend": {"deterministic": "restricted-trend", "lags": 2, "seasonal": 4},
}
MODELS = "intermittent", "drifting"
TRACKED_UNTIL = "2020-04-21"
# The arguments after the price file. Each prints JSON, or saves it with --out.
COMMANDS = {
    "test": ("test", "A", "B", "--json"),
    "rank": ("rank", "A", "B", "C", "--json"),
    "scan": ("scan", "--holdout", 40),
    "rolling": ("scan", "--window", 120, "--step", 60, "--against", "A"),
    "track": ("track", "A", "B", "--end", TRACKED_UNTIL),
    "roc": ("roc", "--length", 60, "--num-datasets", 12, "--method", "engle-granger"),
}


def walks(length, count, related):
    """Skewed returns with a common factor. The first `related` twos are cointegrated."""
    rng = np.random.default_rng(559)
    steps = rng.standard_t(5, (length, count)) + 1 - rng.standard_exponential((length, 1))
    logs, spread = 0.01 * steps.cumsum(0), 0.01 * rng.standard_normal((length, related))
    for row in range(1, length):
        spread[row] += 0.6 * spread[row - 1]
    logs[:, : 2 * related : 2] = 0.8 * logs[:, 1 : 2 * related : 2] + spread
    return pd.DataFrame((50 * np.exp(logs)).round(4), pd.bdate_range("2020-01-01", periods=length))


def prices():
    market = walks(240, 5, 1).set_axis(list("ABCDE"), axis=1).rename_axis("date")
    market.iloc[:9, 3] = market.iloc[70:72, 4] = np.nan
    return market


class Crossings(jaxcoint.Method):
    """The least that a method can be."""

    name = "released-crossings"
    null_draws = 1024

    gap: int = 1

    def statistic(self, data):
        y, x = data.y - data.y.mean(), data.x[:, 0] - data.x[:, 0].mean()
        spread = y - (x @ y) / (x @ x) * x
        return jnp.sum(spread[self.gap :] * spread[: -self.gap] < 0)


class Persistence(jaxcoint.Method):
    """A method with every documented member."""

    name = "persistence"
    rejects_low = True
    masked = True
    null_draws = 1024

    doubt: float = 0.1

    def reduce(self, data):
        y, x, used = data.y, data.x[:, 0], data.mask
        y_mean, x_mean = y.mean(where=used), x.mean(where=used)
        y, x = jnp.where(used, y - y_mean, 0), jnp.where(used, x - x_mean, 0)
        beta = (x @ y) / (x @ x)
        spread = y - beta * x
        return beta, y_mean - beta * x_mean, spread[1:] @ spread[:-1] / (spread @ spread)

    def statistic(self, reduced):
        return reduced[2]

    def estimate(self, reduced):
        beta, intercept, rho = reduced
        beta_sd = jnp.full(1, self.doubt)
        return methods.Estimates(beta=beta[None], beta_sd=beta_sd, intercept=intercept, rho=rho)

    def draw(self, key, reduced):
        beta, intercept, rho = reduced
        beta = beta + self.doubt * jax.random.normal(key, (1,))
        return methods.Estimates(beta=beta, intercept=intercept, rho=rho)


def members():
    """The public classes' fields and properties, and their functions' arguments."""
    found = {}
    for name, kind in record.public(record_second.MODULES).items():
        if inspect.isclass(kind) and not issubclass(kind, Warning):
            fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
            for member in sorted({*dir(kind), *(field.name for field in fields)}):
                if not member.startswith("_") and not hasattr(tuple, member):
                    found[f"{name}.{member}"] = record.parameters(getattr(kind, member, None))
    return found


def fields_of(result):
    return {name: value for name, value in vars(result).items() if not name.startswith("_")}


def table_figures(table):
    return {"table": plain(table), "attrs": plain(table.attrs)}


def coint(x="B", **options):
    logs = np.log(prices())
    return record.result_figures(jaxcoint.coint(logs["A"], logs[x], **options))


def batch():
    logs = np.log(prices().to_numpy().T)
    return plain(fields_of(jaxcoint.coint(logs[[0, 2, 3]], logs[[1, 1, 4]])))


def track(model):
    logs = np.log(prices()[:TRACKED_UNTIL])
    result = jaxcoint.track(logs["A"], logs["B"], model=model)
    return plain({**fields_of(result), "table": result.table.iloc[9::10]})


def rank(**options):
    return plain(fields_of(jaxcoint.johansen_rank(np.log(prices()[list("ABC")]), **options)))


def kernel_figures():
    y, x = np.log(prices()[["A", "B"]].to_numpy().T)
    with jax.enable_x64(True):
        moments = kernels.lag_moments(y, x, 1)
        variances = dict.fromkeys(("spread_var", "intercept_var", "beta_var"), 1e-4)
        robust = methods.get("robust", max_order=1)
        return plain(
            {
                "adaptive": kernels.adaptive_log_bayes_factor(y, x),
                "ar1": kernels.ar1_log_bayes_factor(moments),
                "ar1_prob_stationary": kernels.ar1_prob_stationary(moments),
                "drifting": kernels.drifting_log_likelihood(
                    y, x, rho=0.6, first_beta_var=1.0, **variances
                ),
                "get": robust.statistic(robust.reduce(methods.Observations.of(y, x))),
            }
        )


def registered():
    methods.register(Crossings)
    logs = np.log(prices())
    return plain(fields_of(jaxcoint.coint(logs["A"], logs["B"], method=f"{Crossings.name}:gap=2")))


def scan(**options):
    return table_figures(jaxcoint.scan(prices(), holdout=40, chunk_size=4, **options))


def robust_scan(**options):
    return scan(method="robust", trend="ct", against="A", **options)


def own_scan(**options):
    return scan(method=Persistence(doubt=0.2), **options)


def rolling(**options):
    table = jaxcoint.rolling_scan(prices(), window=120, step=60, chunk_size=9, **options)
    return {**table_figures(table), "recurring": plain(jaxcoint.rolling_summary(table, 0.2))}


def sweep(**options):
    tests = "adaptive", "engle-granger"
    result = simulation.roc_sweep("jumps", 60, tests, 12, chunk_size=4, **options)
    return {"table": plain(result.table), "values": plain(result.statistics("jumps", 60))}


def screened(**options):
    """10,011 pairs, in the order of their names."""
    market = walks(300, 142, 6).rename(columns="S{:03}".format)
    table = jaxcoint.scan(market, chunk_size=400, **options)
    return table.sort_values(["y", "x"], ignore_index=True)


def screened_figures(table):
    """The discoveries, and a sample of the other pairs."""
    return table_figures(table[table["cointegrated"] | (table.index % 250 == 0)])


def document(name, folder):
    """The JSON of one command."""
    prices().to_csv(file := folder / "prices.csv")
    command, *words = COMMANDS[name]
    words = words if command == "roc" else [file, *words]
    if "--json" in words:
        return json.loads(printed(command, *words))
    printed(command, *words, "--out", out := folder / f"{name}.json")
    return json.loads(out.read_text())


def opened(path):
    table = read_table(path)
    kinds = {name: column.dtype.kind for name, column in table.items()}
    sample = table.iloc[:: 1 + len(table) // 12]
    return {**table_figures(sample), "rows": len(table), "kinds": kinds}


# Each takes no argument, or a checkpoint.
RESUMED = {run.__name__: run for run in (scan, robust_scan, own_scan, rolling, sweep)}
RUNS = {
    **{f"coint {name}": lambda o=options: coint(**o) for name, options in COINTS.items()},
    "own coint": lambda: coint(method=Persistence(doubt=0.2)),
    "registered": registered,
    "batch": batch,
    **{f"track {model}": lambda model=model: track(model) for model in MODELS},
    **{f"rank {name}": lambda o=options: rank(**o) for name, options in RANKS.items()},
    "kernels": kernel_figures,
    **RESUMED,
}


def main(folder):
    found = {
        name: run(checkpoint=folder / name) if name in RESUMED else run()
        for name, run in RUNS.items()
    }
    for chunk in folder.glob("*/chunk-000001.bin"):
        chunk.unlink()

    table = screened(checkpoint=folder / "screened")
    for chunk in sorted(folder.glob("screened/*.bin"))[1:]:
        chunk.unlink()
    columns = {name: table[name].to_numpy("f4") for name in ("statistic", "pvalue")}
    np.savez_compressed(folder / "screened.npz", refined=table["refined"].to_numpy(), **columns)
    found["screened"] = screened_figures(table)

    (tables := folder / "tables").mkdir()
    for name in COMMANDS:
        if "--json" in COMMANDS[name]:
            found[f"{name} --json"] = document(name, tables)
        else:
            document(name, tables)
    (tables / "prices.csv").unlink()
    for suffix in "csv", "parquet":
        write_table(jaxcoint.scan(prices(), holdout=40), tables / f"scan.{suffix}")
        table = jaxcoint.rolling_scan(prices(), window=120, step=60, against="A")
        write_table(table, tables / f"rolling.{suffix}")
    found["recurring"] = plain(jaxcoint.rolling_summary(table, 0.2))
    found["opened"] = {path.name: opened(path) for path in sorted(tables.iterdir())}

    found["jax"] = jax.__version__
    found["signatures"] = record.signatures(record_second.MODULES)
    found["members"] = members()
    found["flags"] = {name: record.flags(name) for name in ("", *record_second.COMMANDS)}
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in found.items())
    (folder / "results.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(Path(sys.argv[1]))

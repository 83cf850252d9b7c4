"""Calls to the public API whose results the first release fixed.

`stored/` is what `python record.py FOLDER` wrote with release 6802041 installed, beside that
release's examples. It is never regenerated with a later one.
"""

import contextlib
import importlib
import inspect
import io
import json
import re
import sys
import warnings
from pathlib import Path

import jax
import numpy as np
import pandas as pd

import jaxcoint
from jaxcoint import kernels, simulation
from jaxcoint.cli import main
from jaxcoint.io import write_table

MODULES = "", ".cli", ".io", ".kernels", ".plots", ".report", ".simulation"
COMMANDS = "scan", "test", "roc", "reproduce"
TESTS = {
    "robust": {"method": "robust"},
    "robust at the origin": {"method": "robust", "intercept": False, "max_order": 2},
    "ar1": {"method": "ar1"},
    "gibbs": {"method": "gibbs", "order": 3, "seed": 4},
    "rjmcmc": {"method": "rjmcmc", "max_order": 3},
}
# The first names no method, as most users' commands do.
SCANS = {
    "default": {"holdout": 40, "chunk_size": 4},
    "ar1": {"method": "ar1", "transform": "none", "against": "SIM002", "chunk_size": 4},
    "rjmcmc": {"method": "rjmcmc", "max_order": 3, "chunk_size": 4},
}
SWEEP = {"scenarios": "paper-ar1", "lengths": 30, "num_datasets": 12, "chunk_size": 4}
SWEPT = "ar1-credible", "bracegirdle-barber", "gibbs:order=3", "robust:max_order=2"


def prices():
    market = simulation.simulated_market(5, 200, 1, half_life=4, seed=3).round(4)
    market.iloc[:9, 2] = market.iloc[70:72, 3] = np.nan
    return market.assign(flat=3.0)


def quarterly():
    """Series with a seasonal pattern, which later releases remove unasked."""
    market = simulation.simulated_market(4, 80, 0).mul(np.tile([1.1, 1, 0.9, 1], 20), axis=0)
    return market.round(4).set_axis(pd.date_range("2000-01-01", periods=80, freq="QS"))


def plain(value):
    if isinstance(value, pd.DataFrame):
        return {str(name): plain(column.to_numpy()) for name, column in value.items()}
    if isinstance(value, pd.Series):
        return [plain(item) for item in value]
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, dict):
        return {name: plain(item) for name, item in value.items()}
    values = np.asarray(value)
    return (np.datetime_as_string(values, "s") if values.dtype.kind == "M" else values).tolist()


def public(modules):
    modules = (importlib.import_module(f"jaxcoint{name}") for name in modules)
    return {f"{m.__name__}.{name}": getattr(m, name) for m in modules for name in m.__all__}


def parameters(value):
    function = callable(value) and not inspect.isclass(value)
    return [
        [p.name, p.kind.name, None if p.default is p.empty else str(p.default)]
        for p in (inspect.signature(value).parameters.values() if function else ())
    ]


def signatures(modules=MODULES):
    return {name: parameters(value) for name, value in public(modules).items()}


def printed(*args):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main([str(arg) for arg in args]) == 0
    return out.getvalue()


def flags(command):
    text = printed(*command.split(), "--help")
    return sorted(set(re.findall(r"(?<!\S)--?[a-z][a-z-]*", text)))


def coint_figures(options):
    logs = np.log(prices())
    x = logs[["SIM002", "SIM003"]] if options == TESTS["robust"] else logs["SIM002"]
    return result_figures(jaxcoint.coint(logs["SIM001"], x, **options))


def result_figures(result):
    fields = [name for name in vars(result) if not name.startswith("_")]
    return plain(
        {
            **{name: getattr(result, name) for name in fields},
            "intervals": {n: result.credible_interval(n) for n in ("beta", "intercept", "rho")},
            "draws": {name: value.shape for name, value in result.draws.items()},
            "band": result.residual_band().iloc[::50],
            "formula": result.formula,
        }
    )


def kernel_figures():
    y, x = np.log(prices()[["SIM001", "SIM002"]].to_numpy().T)
    with jax.enable_x64(True):
        moments, key = kernels.lag_moments(y, x, 1), jax.random.key(0)
        sampler = kernels.gibbs(moments)
        state = sampler.step(key, sampler.init())[0]
        return plain(
            {
                "log_bayes_factor": kernels.log_bayes_factor(moments),
                "ar1_log_likelihood": kernels.ar1_log_likelihood(moments, np.array([0.5, 0.99])),
                "step": state,
                "log_density": kernels.log_density(moments, state),
                "engle_granger": simulation.engle_granger(y, x),
                "johansen": simulation.johansen(y, x),
                "bracegirdle_barber": simulation.bracegirdle_barber(y, x),
                "scenarios": {n: s(key, 6, True) for n, s in simulation.SCENARIOS.items()},
            }
        )


def scan_figures(options, checkpoint):
    table = jaxcoint.scan(prices(), checkpoint=checkpoint, **options)
    return {"table": plain(table), "attrs": table.attrs}


def sweep_figures(checkpoint, **options):
    result = simulation.roc_sweep(**SWEEP, checkpoint=checkpoint, **options)
    return {"table": plain(result.table), "values": plain(result.statistics("paper-ar1", 30))}


def record(folder):
    prices().to_csv(file := folder / "prices.csv")
    found = {
        "signatures": signatures(),
        "flags": {command: flags(command) for command in COMMANDS},
        "coint": {name: coint_figures(options) for name, options in TESTS.items()},
        "kernels": kernel_figures(),
        "scan": {name: scan_figures(o, folder / f"scan-{name}") for name, o in SCANS.items()},
        "sweep": {
            "default": sweep_figures(folder / "sweep-default"),
            "others": sweep_figures(folder / "sweep-others", methods=SWEPT),
        },
        "test": json.loads(printed("test", file, "SIM001", "SIM002", "--json", "--method=robust")),
    }
    (folder / "results.json").write_text(json.dumps(found) + "\n")
    printed("scan", file, "--checkpoint", folder / "scan-command", "--chunk-size", 4)
    jaxcoint.scan(quarterly(), checkpoint=folder / "scan-quarterly", chunk_size=4)
    for suffix in "csv", "json", "parquet":
        write_table(jaxcoint.scan(prices(), **SCANS["default"]), folder / f"table.{suffix}")
    # Leave each run unfinished.
    for chunk in folder.glob("*/chunk-000001.bin"):
        chunk.unlink()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    record(Path(sys.argv[1]))

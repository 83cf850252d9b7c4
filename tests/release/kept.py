"""Comparing today's results with a release's."""

import json
import shutil
from pathlib import Path

import numpy as np

# What adaptive and robust estimate, and what follows from that. Unlike their statistics, p-values
# and verdicts, these may be corrected.
ESTIMATES = (
    *("beta", "beta_sd", "intercept", "trend_slope", "rho", "half_life", "zscore", "spread_sd"),
    *("holdout_pvalue", "holdout_half_life", "holdout_shift", "holdout_sd_ratio"),
    *("spread_mean", "seasonal_effects", "intervals", "band", "formula"),
)
# Sentences may be reworded or added, but not lost.
_WORDING = "summary", "hedge_ratio", "warnings", "notes"
# How a chunk names an array that only the corrected estimates have.
_NEW_ARRAY = "y_share".encode("utf-32-le")


def stored(name):
    """A release's folder, and its recorded results."""
    folder = Path(__file__).with_name(name)
    return folder, json.loads((folder / "results.json").read_text())


def without(names, released):
    """The results less these fields and columns. Settings, such as `intercept`, all stay."""
    if isinstance(released, list):
        return [without(names, item) for item in released]
    if not isinstance(released, dict):
        return released
    return {
        name: value if name == "settings" else without(names, value)
        for name, value in released.items()
        if name not in names
    }


def assert_kept(found, released, where="", rtol=1e-6, atol=1e-12):
    """Everything released is there with its value; there may be more."""
    if isinstance(released, dict):
        for name, value in released.items():
            assert name in found, f"{where}/{name}"
            if name in _WORDING:
                assert type(found[name]) is type(value), f"{where}/{name}"
                assert np.size(found[name]) >= np.size(value), f"{where}/{name}"
            else:
                assert_kept(found[name], value, f"{where}/{name}", rtol, atol)
    elif isinstance(released, list):
        assert len(found) == len(released), where
        for i, value in enumerate(released):
            assert_kept(found[i], value, f"{where}/{i}", rtol, atol)
    elif isinstance(released, float):
        np.testing.assert_allclose(found, released, rtol, atol, err_msg=where)
    else:
        assert found == released, where


def copy_of(checkpoint, tmp_path):
    """A stored checkpoint, and a check that it kept its chunks and gained the missing ones.

    Chunks that hold `ESTIMATES` are `recomputed` instead, unless none of their pairs was tested.
    """
    folder = shutil.copytree(checkpoint, tmp_path / checkpoint.name)
    before = {path: path.stat().st_ino for path in folder.iterdir()}

    def resumed(missing=1, recomputed=False):
        stale = list(folder.glob("chunk-*")) if recomputed else []
        kept = all(path.stat().st_ino == ino for path, ino in before.items() if path not in stale)
        renewed = not stale or any(_NEW_ARRAY in path.read_bytes() for path in before)
        return kept and renewed and len(list(folder.iterdir())) == len(before) + missing

    return folder, resumed

"""The table that the version 1 fixtures hold."""

import numpy as np
import pandas as pd


def result():
    frame = pd.DataFrame(
        {
            "y": ["NA", "=X", "'=X", 'a,"b"\nc', "nan"],
            "x": ["0700", "0005", "1e3", "1", "-2"],
            "status": pd.Categorical(["ok", "ok", "ok", "too short", "ok"]),
            "n_obs": [100, 200, 300, 4, 500],
            "pvalue": [1.234567891e-300, 0.05, 1.0, np.nan, 0.0],
            "cointegrated": [True, False, False, False, True],
            "intercept": [0.0] * 5,
            "half_life": [2.5, np.inf, -np.inf, np.nan, -1e22],
        }
    )
    frame.attrs = {"method": "robust", "counts": {"pairs": 5}, "notes": ["é"]}
    return frame

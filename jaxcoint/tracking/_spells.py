"""The stretches of rows in which a pair was cointegrated."""

import numpy as np
import pandas as pd

# A spell is a run of rows that are more likely on than off,
_LIKELY = 0.5
# in which this many rows have this probability. A crash or a bad tick gives unrelated pairs a few
# such rows: one is found in about 30% of them, and twenty in about 5%.
_CONVINCING_ROWS, _CONVINCING = 20, 0.9


def spell_rows(table: pd.DataFrame) -> list[tuple[int, int]]:
    """The positions of each spell's first and last complete row."""
    rows = np.flatnonzero(table["spread"].notna())
    prob = table["prob_cointegrated"].to_numpy()[rows]
    edges = np.flatnonzero(np.diff(prob > _LIKELY, prepend=False, append=False)).reshape(-1, 2)
    sure = prob > _CONVINCING
    return [(rows[a], rows[b - 1]) for a, b in edges if sure[a:b].sum() >= _CONVINCING_ROWS]


def spell_table(table: pd.DataFrame) -> pd.DataFrame:
    """One row for each spell, with the means of the smoothed columns over its complete rows."""
    first, last = np.array(spell_rows(table), int).reshape(-1, 2).T
    names = ["prob_cointegrated", "beta", "beta_sd", "intercept", "half_life"]
    values, complete = table[names].to_numpy(), table["spread"].notna().to_numpy()
    parts = [values[a : b + 1][complete[a : b + 1]] for a, b in zip(first, last, strict=True)]
    means = np.reshape([part.mean(0) for part in parts], (-1, len(names)))
    return pd.DataFrame(
        {
            "start": table.index[first],
            "end": table.index[last],
            "n_obs": np.array([len(part) for part in parts], int),
            "ongoing": last == np.flatnonzero(complete)[-1],
            **dict(zip(names, means.T, strict=True)),
        }
    )

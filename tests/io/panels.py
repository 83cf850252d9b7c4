"""The small panel that the reading tests spell in many ways."""

from pathlib import Path

import numpy as np
import pandas as pd

FAULTS = Path(__file__).parent / "faults"
DAYS = ["2024-01-12", "2024-01-15", "2024-01-16"]
PANEL = {"NA": [1234.5, 1240.25, 1250.0], "0700": [9.5, np.nan, 9.75]}
WIDE = "date,NA,0700\n2024-01-12,1234.5,9.5\n2024-01-15,1240.25,\n2024-01-16,1250,9.75\n"


def table(header, row, days=DAYS):
    """A file with `row` filled in for each day: {d} the date, {a} and {b} the two prices."""
    cells = zip(days, ["1234.5", "1240.25", "1250"], ["9.5", "", "9.75"], strict=True)
    return "\n".join([header, *(row.format(d=d, a=a, b=b) for d, a, b in cells)]) + "\n"


def check(frame, columns=PANEL, days=DAYS):
    assert sorted(frame.columns) == sorted(columns)
    assert (frame.dtypes == np.float64).all()
    if days is None:
        assert isinstance(frame.index, pd.RangeIndex)
    else:
        assert list(frame.index) == [pd.Timestamp(day) for day in days]
    for name, values in columns.items():
        np.testing.assert_array_equal(frame[name], values)


def notes(frame):
    return "\n".join(frame.attrs["notes"])

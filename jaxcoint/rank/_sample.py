"""The caller's table to 2 to 12 series that can be tested together."""

from typing import Any

import numpy as np
import pandas as pd

from jaxcoint.rank._cases import MAX_SERIES
from jaxcoint.sample import Sample, is_plain, prepare, together


def system_of(data: Any) -> Sample:
    """Prepare 2 to 12 series to be tested together. Those with no names are y1, y2 and so on."""
    advice = f"choose 2 to {MAX_SERIES} series, one in each column"
    if is_plain(data) and not isinstance(data, Sample):
        try:
            shape = np.shape(data)
        except ValueError:
            raise ValueError(f"the data's rows have unequal lengths; {advice}") from None
        if len(shape) != 2 or not 2 <= shape[1] <= MAX_SERIES:
            raise ValueError(f"the data has shape {shape}; {advice}")
        data = pd.DataFrame(data).rename(columns=lambda i: f"y{i + 1}")
    sample = prepare(data)
    if not 2 <= (count := len(sample.names)) <= MAX_SERIES:
        raise ValueError(f"the data has {count:,} series; choose 2 to {MAX_SERIES}")
    if not isinstance(data, pd.DataFrame | dict) and sample.names.equals(pd.RangeIndex(count)):
        sample = prepare(sample.prices.rename(columns=lambda i: f"y{i + 1}"))
    return together(sample)

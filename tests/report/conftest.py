import warnings

import numpy as np
import pytest

import jaxcoint
from jaxcoint.simulation import simulated_market


@pytest.fixture(scope="session")
def hostile():
    """Prices whose names look like markup, and their scan. The first two are cointegrated."""
    names = [
        "<script>document.title='run'</script>",
        '"><img src=x onerror="document.title=1">',
        "[red]{{7*7}}:smile:",
        "$\\nope{$ 贵州茅台",
        "_esc\x1b[2J",
    ]
    prices = simulated_market(5, 400, 1, half_life=3)
    (pair,) = prices.attrs["planted"]
    prices = prices[[*pair, *prices.columns.difference(pair)]].set_axis(names, axis=1)
    prices.iloc[60:70, 0] = np.nan
    prices.iloc[100:115, 2] = prices.iloc[100, 2]
    prices.attrs = {"notes": ["Read from <b>bold</b>.csv"]}
    with warnings.catch_warnings(action="ignore", category=jaxcoint.CointegrationWarning):
        return prices, jaxcoint.scan(prices, start="2020-02-01", holdout=80, max_order=2)

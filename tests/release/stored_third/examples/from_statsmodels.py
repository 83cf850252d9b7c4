"""Moving over from statsmodels' `coint`."""

import numpy as np
from statsmodels.tsa.stattools import coint as engle_granger

import jaxcoint

prices = jaxcoint.simulation.simulated_market(6, 400, 1, half_life=8)
y, x = (np.log(prices[name]) for name in prices.attrs["planted"][0])

_, pvalue, _ = engle_granger(y, x, trend="c", maxlag=4, autolag="bic")
same = jaxcoint.coint(y, x, trend="c", method="engle-granger")
result = jaxcoint.coint(y, x, trend="c")
print(f"statsmodels p = {pvalue:.2g}; the same test {same.pvalue:.2g}; default {result.pvalue:.2g}")

# No second regression is needed for the hedge ratio, and the order of the series does not matter.
print("spread:", result.formula)
print("same p-value both ways:", np.isclose(jaxcoint.coint(x, y).pvalue, result.pvalue))

# A loop over pairs becomes one call, which also corrects for their number.
print(jaxcoint.scan(prices).attrs["summary"])

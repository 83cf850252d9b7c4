"""Scan every pair of an index, selecting on the earlier part and checking on the later."""

import sys

import jaxcoint

if sys.argv[1:]:
    prices = jaxcoint.read_prices(sys.argv[1:])
else:
    prices = jaxcoint.simulation.simulated_market(60, 1250, 5)

table = jaxcoint.scan(prices, fdr=0.05, holdout=0.2)
columns = ["y", "x", "qvalue", "beta", "half_life", "zscore", "holdout_pvalue"]
print(table.loc[table["cointegrated"], columns].to_string(index=False))
print(table.attrs["summary"])

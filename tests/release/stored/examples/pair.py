"""Test one pair, and read the result."""

import numpy as np

import jaxcoint

prices = jaxcoint.simulation.simulated_market(10, 750, 1)
y, x = prices.attrs["planted"][0]

result = jaxcoint.coint(np.log(prices[y]), np.log(prices[x]))
print(result.summary())
low, high = result.credible_interval("half_life", 0.9)
print(f"Half of a gap closes in {low:.1f} to {high:.1f} days; the truth is 5.")

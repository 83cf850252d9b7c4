"""The default test: the robust model with heavy-tailed shocks and changing volatility."""

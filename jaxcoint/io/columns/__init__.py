"""Where a sheet's header is, and which columns hold the dates, the tickers and the prices."""

"""netlag: time series on networks."""

"""A supply for each round, and how to make those from point forecasts."""

"""A projected forecast, reduced to its summary and tidy tables."""

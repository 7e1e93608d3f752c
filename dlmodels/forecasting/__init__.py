"""State-space forecasts from surveys and catch, their updating, and hindcasts."""

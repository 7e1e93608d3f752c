"""The tables that only forecasts use."""

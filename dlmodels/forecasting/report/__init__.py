"""The reports of a forecast and of a hindcast."""

"""The population models, one to a file."""

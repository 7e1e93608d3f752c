"""What was read of a stock, and which methods can run on it."""

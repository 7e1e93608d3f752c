"""Stock Synthesis 3.24 and 3.30: its files are read first, and then turned into a stock."""

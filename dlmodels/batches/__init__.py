"""Many stocks in one run."""

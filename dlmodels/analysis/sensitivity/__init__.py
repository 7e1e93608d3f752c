"""What an assessment's results depend on: its inputs, its priors and its observations."""

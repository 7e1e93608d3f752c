"""From a fit to advice and a result; and the check of a stock, and comparisons of results."""

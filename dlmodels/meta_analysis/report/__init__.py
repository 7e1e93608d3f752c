"""The report of a derived prior."""

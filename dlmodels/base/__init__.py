"""Errors, limits, labels, number formats and random streams, which every folder may use."""

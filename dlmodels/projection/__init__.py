"""Stochastic projections of an age-based assessment, equivalent to AGEPRO's."""

"""Steepness from other stocks: the three meta-analyses of Punt & Dorn (2014)."""

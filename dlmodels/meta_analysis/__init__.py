"""Priors derived from other stocks."""

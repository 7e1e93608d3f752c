"""Samplers compared on one stock."""

"""Batched numerical tools that know no fish."""

"""The tables of evidence from other stocks."""

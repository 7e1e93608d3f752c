"""AGEPRO's projection of an age-based assessment."""

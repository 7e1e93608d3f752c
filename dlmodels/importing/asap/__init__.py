"""The input file of ASAP 3."""

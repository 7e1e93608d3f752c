"""Reading AGEPRO's input files."""

"""Stock status from vulnerability: the meta-analysis of Cope et al. (2015)."""

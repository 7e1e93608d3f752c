"""The checks that a reviewer expects of a fit (Carvalho et al. 2021)."""

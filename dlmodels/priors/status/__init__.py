"""The status prior that a vulnerability implies (Cope et al. 2015)."""

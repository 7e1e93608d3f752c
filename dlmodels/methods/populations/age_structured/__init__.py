"""SSS and XSSS: the age-structured population, its projection, and their builder."""

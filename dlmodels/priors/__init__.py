"""Prior distributions, their defaults, and the analyses that build them from evidence."""

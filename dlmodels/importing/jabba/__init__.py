"""JABBA's tables of catch, CPUE and SE."""

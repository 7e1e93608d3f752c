"""The prior families, their defaults, and the priors that evidence implies."""

"""State-space models of surveys and catch: their priors, filter, fit and combination."""

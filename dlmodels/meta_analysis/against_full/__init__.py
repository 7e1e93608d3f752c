"""Status priors tested against a full assessment."""

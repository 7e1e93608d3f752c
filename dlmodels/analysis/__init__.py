"""Studies of an assessment: its sensitivities, its diagnostics, and its samplers."""

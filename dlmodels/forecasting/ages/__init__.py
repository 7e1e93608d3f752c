"""The age-based forecast: an assessment's numbers at age, carried on by later surveys and catch."""

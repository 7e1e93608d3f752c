"""Prior distributions and their defaults."""

"""Names that help text needs, so nothing heavy is imported."""

PRESETS = ("wetzel-punt-2015",)
PERFECT = "perfect"

BATCH = 10
"""Replicates in a batch. It is fixed, so that no result depends on how the work is divided."""

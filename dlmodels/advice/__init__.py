"""From an assessment to catch limits: reference points, control rules, buffers, projections."""

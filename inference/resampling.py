"""Systematic resampling in NumPy. Compiled code has `weights.resample`."""

import numpy as np
from jaxtyping import Float, Int


def systematic(
    weights: Float[np.ndarray, " draw"], count: int, offset: float = 0.5
) -> Int[np.ndarray, " count"]:
    """Ascending indices, at even steps of the total weight that start `offset` of a step in."""
    edges = np.cumsum(weights)
    return np.searchsorted(edges, (np.arange(count) + offset) / count * edges[-1])

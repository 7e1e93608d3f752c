"""Named streams of random numbers."""

import zlib

import numpy as np


def random_stream(seed: int, name: str) -> np.random.Generator:
    """One stream for each use of a seed, so that changing one prior leaves the others' draws."""
    return np.random.default_rng([seed, zlib.crc32(name.encode())])

"""Population dynamics as pure JAX functions. Draws lie on the last axis of every array."""

"""Running a function of many draws in pieces that suit the device.

Inside compiled code the draws lie on the *last* axis of every array, so that the innermost
loop runs over them and vectorises.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import lax

COMPILER_OPTIONS: dict[str, Any] = {
    # XLA stops at 256-bit vectors unless told; processors without wider ones ignore this.
    "xla_cpu_prefer_vector_width": 512,
    # Handing each small step of a loop to a thread pool keeps a second core busy for no gain.
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner",
}

RUN_ONCE: dict[str, Any] = {"xla_backend_optimization_level": 0}
"""The options for a small program that runs so seldom that optimising it would be a loss."""


def map_chunks(function: Callable[[Any], Any], draws: Any, chunk_size: int) -> Any:
    """Apply `function` to `chunk_size` draws at a time, so its working set stays in cache.

    `draws` and the result are pytrees with draws on the last axis. Differentiable.
    """
    count = jax.tree.leaves(draws)[0].shape[-1]
    if count <= chunk_size:
        return function(draws)
    chunks = -(-count // chunk_size)

    def split(leaf: jax.Array) -> jax.Array:
        padding = [(0, 0)] * (leaf.ndim - 1) + [(0, chunks * chunk_size - count)]
        padded = jnp.pad(leaf, padding, mode="edge") if padding[-1][1] else leaf
        return jnp.moveaxis(padded.reshape(*leaf.shape[:-1], chunks, chunk_size), -2, 0)

    def join(leaf: jax.Array) -> jax.Array:
        stacked = jnp.moveaxis(leaf, 0, -2)
        return stacked.reshape(*stacked.shape[:-2], chunks * chunk_size)[..., :count]

    return jax.tree.map(join, lax.map(function, jax.tree.map(split, draws)))

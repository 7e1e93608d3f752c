"""Running a function of many draws in pieces that suit the device.

Inside compiled code the draws lie on the *last* axis of every array, so that the innermost
loop runs over them and vectorises.
"""

import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
from jax import lax

from inference.devices import thread_count, working_devices

Item = TypeVar("Item")
Output = TypeVar("Output")

COMPILER_OPTIONS: dict[str, Any] = {
    # XLA stops at 256-bit vectors unless told; processors without wider ones ignore this.
    "xla_cpu_prefer_vector_width": 512,
    # Handing each small step of a loop to a thread pool keeps a second core busy for no gain.
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner",
}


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


def map_threads(
    function: Callable[[Item], Output], items: Iterable[Item], workers: int | None = None
) -> Iterator[Output]:
    """Yield `function(item)` in order, in float64, on several threads and every device.

    XLA runs a loop of small operations on one core, so independent calls are what fills the
    others. `items` is consumed only a little ahead of the results, which bounds memory.
    """
    workers, devices = workers or thread_count(), working_devices()

    def call(item: Item, device: Any) -> Output:
        # JAX's settings are local to a thread. Naming the only device would compile afresh.
        several = len(jax.local_devices()) > 1
        with jax.enable_x64(True), jax.default_device(device if several else None):
            return jax.block_until_ready(function(item))

    with ThreadPoolExecutor(workers) as pool:
        pending: deque[Future[Output]] = deque()
        try:
            for item, device in zip(items, itertools.cycle(devices)):
                pending.append(pool.submit(call, item, device))
                if len(pending) > 2 * workers:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()

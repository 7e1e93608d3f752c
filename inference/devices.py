"""The processors that JAX will use, and how work is shared among them."""

import os
from typing import Any

import jax

_ASSUMED_MEMORY = 8 * 2**30


def available_cores() -> int:
    """Cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def on_cpu() -> bool:
    """Whether JAX's default device is the CPU."""
    return jax.default_backend() == "cpu"


def working_devices() -> list[Any]:
    """Every local device; or, inside `jax.default_device`, only that one."""
    chosen = jax.config.jax_default_device
    return jax.local_devices() if chosen is None or isinstance(chosen, str) else [chosen]


def thread_count() -> int:
    """A thread for each core or, off the CPU, for each device."""
    return max(available_cores() if on_cpu() else 1, len(working_devices()))


def memory_bytes(device: Any) -> int:
    """What JAX may allocate on an accelerator."""
    return int((device.memory_stats() or {}).get("bytes_limit", _ASSUMED_MEMORY))

"""The processors that JAX will use, and how work is shared among them."""

import itertools
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import jax

Item = TypeVar("Item")
Output = TypeVar("Output")

_ASSUMED_MEMORY = 8 * 2**30


def available_cores() -> int:
    """Cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def working_devices() -> list[jax.Device]:
    """Every local device of the default kind; or, inside `jax.default_device`, those it names."""
    chosen = jax.default_device.value
    by_kind = chosen is None or isinstance(chosen, str)
    return jax.local_devices(backend=chosen) if by_kind else [chosen]


def platform() -> str:
    """The kind of device that programs are designed for, as JAX names it."""
    return str(working_devices()[0].platform)


def on_cpu() -> bool:
    """Whether work runs on the CPU."""
    return platform() == "cpu"


def thread_count() -> int:
    """A thread for each core or, off the CPU, for each device."""
    return max(available_cores() if on_cpu() else 1, len(working_devices()))


def memory_bytes(device: jax.Device) -> int:
    """What JAX may allocate on an accelerator."""
    return int((device.memory_stats() or {}).get("bytes_limit", _ASSUMED_MEMORY))


class DevicePool(ThreadPoolExecutor):
    """Threads that each keep to one device, and take the devices in turn."""

    def __init__(self, workers: int | None = None) -> None:
        devices, self._thread = working_devices(), threading.local()
        # Naming the only device there is would compile everything again.
        turns = itertools.cycle(
            [None] if devices == jax.local_devices() == devices[:1] else devices
        )
        self.size = workers or thread_count()
        super().__init__(
            self.size, initializer=lambda: setattr(self._thread, "device", next(turns))
        )

    def run(self, function: Callable[[Item], Output], item: Item) -> Future[Output]:
        """Start `function(item)`, on the device of whichever thread is free."""

        def call() -> Output:
            with jax.default_device(self._thread.device):  # JAX's settings are local to a thread
                return function(item)

        return self.submit(call)


def map_threads(
    function: Callable[[Item], Output], items: Iterable[Item], workers: int | None = None
) -> Iterator[Output]:
    """Yield `function(item)` in order, in float64, on several threads and every device.

    XLA runs a loop of small operations on one core, so independent calls are what fills the
    others. `items` is consumed only a little ahead of the results, which bounds memory.
    """

    def call(item: Item) -> Output:
        with jax.enable_x64(True):
            return jax.block_until_ready(function(item))

    with DevicePool(workers) as pool:
        pending: deque[Future[Output]] = deque()
        try:
            for item in items:
                pending.append(pool.run(call, item))
                if len(pending) > 2 * pool.size:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()


def require_float64(subject: str) -> None:
    """Refuse to go on while JAX is limited to float32."""
    if jax.numpy.result_type(float) != jax.numpy.float64:
        raise RuntimeError(f"{subject} needs float64. Call it in `with jax.enable_x64():`.")

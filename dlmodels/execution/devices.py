"""Which device will be used, why, and how many draws it takes at once."""

import os
import shutil
import sys
from importlib import metadata
from typing import TypedDict

import jax

from dlmodels.base.errors import InputError, require_choice
from dlmodels.base.labels import DEVICES
from dlmodels.results.summary import SUMMARY_FORMAT, versions
from inference.devices import memory_bytes, on_cpu, thread_count, working_devices

CPU_BLOCK = 2560
_FITTING_BLOCK = 1024
"""Two of them make a round of AIS, which so has two cores."""
_BYTES_FOR_A_DRAW = 2**16
"""Above what XLA plans for XSSS with 81 ages and two sexes; DB-SRA needs far less."""

_UNSUPPORTED = {
    "win32": "JAX cannot use a GPU on Windows itself. With an NVIDIA GPU, install dlmodels under "
    "WSL 2, the Windows Subsystem for Linux.",
    "darwin": "dlmodels uses only NVIDIA GPUs, which JAX does not support on macOS.",
}


def block_size(fits_data: bool = False) -> int:
    """Draws in one call. It does not depend on how many are wanted, so any number reuses a program.

    On a CPU a block is a share of the work for one thread. On a GPU it is large enough to fill the
    device, but takes no more than about a quarter of its memory, and leaves work for the others.
    """
    if on_cpu():
        return _FITTING_BLOCK if fits_data else CPU_BLOCK
    devices = working_devices()
    fitting = min(map(memory_bytes, devices)) // (4 * _BYTES_FOR_A_DRAW)
    return max(min(fitting, max(32768 // len(devices), 4096)) // 1024, 1) * 1024


def _why_no_gpu() -> str:
    if sys.platform in _UNSUPPORTED:
        return _UNSUPPORTED[sys.platform]
    platforms = jax.config.values["jax_platforms"]
    if platforms and not {"cuda", "gpu", "rocm"} & {*platforms.split(",")}:
        return f"JAX was limited to {platforms}, by --device or by JAX_PLATFORMS."
    if os.environ.get("CUDA_VISIBLE_DEVICES") in ("", "-1"):
        return "CUDA_VISIBLE_DEVICES hides every GPU."
    if not any("cuda" in one.name for one in metadata.entry_points(group="jax_plugins")):
        driver = "" if shutil.which("nvidia-smi") else " No NVIDIA driver was found either."
        return f'JAX has no CUDA plugin: install it with pip install ".[cuda]".{driver}'
    return "JAX's CUDA plugin found no GPU that it can use. Check the driver with nvidia-smi."


def choose_device(device: str) -> None:
    """Hold the whole process to the CPU, or insist on a GPU. Call it before JAX does anything."""
    if require_choice("--device", device, DEVICES) == "cpu":
        jax.config.update("jax_platforms", "cpu")
    try:
        backend = jax.default_backend()
    # JAX asserts, with no message, when it is told to use a platform that it cannot find.
    except (RuntimeError, AssertionError) as error:
        reason = str(error)[:200] or "its platform was not found"
        raise InputError(
            f"JAX cannot start ({reason}). Unset JAX_PLATFORMS, or give --device cpu."
        ) from None
    if device.lower() == "gpu" and backend != "gpu":
        raise InputError(f"--device gpu: there is no GPU to use. {_why_no_gpu()}")


class Device(TypedDict):
    """One processor. A CPU has no `memory_bytes`."""

    id: int
    kind: str
    memory_bytes: int | None


class DevicesSummary(TypedDict):
    """What `devices` returns."""

    format: int
    device: str
    reason: str
    devices: list[Device]
    threads: int
    draws_in_a_block: int
    versions: dict[str, str]


def devices() -> DevicesSummary:
    """What will be used and why: the `device`, each of its kind, and how the work is divided."""
    listed = [
        Device(
            id=one.id, kind=one.device_kind, memory_bytes=None if on_cpu() else memory_bytes(one)
        )
        for one in working_devices()
    ]
    return {
        "format": SUMMARY_FORMAT,
        "device": jax.default_backend(),
        "reason": _why_no_gpu() if on_cpu() else "JAX found it, and prefers it to the CPU.",
        "devices": listed,
        "threads": thread_count(),
        "draws_in_a_block": block_size(),
        "versions": versions(),
    }

"""Timing rivals side by side, so that a busy machine slows them alike."""

import os
import platform
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping

import jax

# A process that had claimed most of a GPU's memory would leave none for the commands that it times.
os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")


def seconds(function: Callable[[], object]) -> float:
    """Wall time of one call."""
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def median_seconds(rivals: Mapping[str, Callable[[], object]], rounds: int = 7) -> dict[str, float]:
    """The median time of each, taking turns."""
    times = [{name: seconds(function) for name, function in rivals.items()} for _ in range(rounds)]
    return {name: statistics.median(row[name] for row in times) for name in rivals}


def run_python(*arguments: object, **environment: str) -> tuple[float, float]:
    """Wall seconds and peak memory in GB of a new Python process. Needs Linux or macOS."""
    # Linux counts a parent's memory into its child's peak, so a small process launches the child.
    launcher = (
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "subprocess.run([sys.executable, *sys.argv[1:]], check=True, capture_output=True);"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", launcher, *map(str, arguments)]
    elapsed, peak = subprocess.check_output(command, env=os.environ | environment).split()
    return float(elapsed), int(peak) / (1e9 if sys.platform == "darwin" else 1e9 / 1024)


def machine() -> str:
    """What the figures were measured on."""
    return (
        f"{os.cpu_count()} cores ({platform.machine()}), JAX {jax.__version__} on "
        f"{jax.local_device_count()} x {jax.devices()[0].device_kind}, "
        f"Python {platform.python_version()}"
    )

"""The name under which a program is stored: a digest of everything that could change a number."""

import dataclasses
import enum
import functools
import hashlib
import os
import platform
import sys
import types
from importlib import metadata
from pathlib import Path
from typing import Any

import jax
import numpy as np

from inference.devices import available_cores

_LIBRARIES = ("jax", "jaxlib", "numpy", "scipy", "ml_dtypes", "numpyro", "optax")
_FLAGS = ("XLA_FLAGS", "NVIDIA_TF32_OVERRIDE")
_HARMLESS = ("jax_traceback", "jax_log_", "jax_platform", "jax_default_device")
"""Settings of JAX that change only its messages, or choose the device, which is named anyway."""
_PLAIN = (type(None), bool, int, float, str)
_CONTAINERS = (type(None), tuple, list, dict)


class ForeignCode(Exception):
    """A program depends on code whose changes cannot be seen, such as a user's own function."""


def describe(value: Any, packages: set[str]) -> str:
    """Static arguments or a pytree's structure, in words that are the same in every process.

    The packages that define any of it are added to `packages`.

    Raises:
        ForeignCode: unless it is all plain data, or code that those packages name.
    """
    kind = type(value)
    if kind in _PLAIN or isinstance(value, np.bool_ | np.number):
        return f"{kind.__name__}:{value!r}"
    if isinstance(value, type | types.FunctionType):
        return _name(value, packages)
    if isinstance(value, enum.Enum):
        parts = [value.name]
    elif isinstance(value, jax.tree_util.PyTreeDef):
        kind, parts = tuple, [value.node_data(), *value.children()]
    elif isinstance(value, tuple | list):
        parts = list(value)
    elif dataclasses.is_dataclass(value):
        _name(kind, packages)
        parts = [getattr(value, field.name) for field in dataclasses.fields(value)]
    else:
        raise ForeignCode(kind.__name__)
    return f"{_name(kind, packages)}({','.join(describe(part, packages) for part in parts)})"


def _name(code: Any, packages: set[str]) -> str:
    if any(code is container for container in _CONTAINERS):
        return str(code.__name__)
    package = str(code.__module__).partition(".")[0]
    # A closure or a lambda has no name of its own, and a user's wrapper may have borrowed ours.
    named = functools.reduce(
        lambda holder, name: getattr(holder, name, None),
        code.__qualname__.split("."),
        sys.modules.get(code.__module__),
    )
    ours = code is named or code is getattr(named, "__wrapped__", None)
    if not ours or _imported_at(package) is None:
        raise ForeignCode(code.__qualname__)
    packages.add(package)
    return f"{code.__module__}.{code.__qualname__}"


def _imported_at(package: str) -> float | None:
    """A package has its programs stored by noting, as `_IMPORTED_AT`, when it began to load."""
    module = sys.modules.get(package)
    return None if module is None else vars(module).get("_IMPORTED_AT")


def _source_files(package: str) -> list[str]:
    return sorted(
        os.path.join(folder, name)  # noqa: PTH118  a Path for each file takes three times as long
        for folder, _, names in os.walk(sys.modules[package].__path__[0])
        for name in names
        if name.endswith(".py")
    )


def unchanged(package: str) -> bool:
    """Whether the source on disk is still what this process loaded, or will load."""
    try:
        statuses = [os.stat(file) for file in _source_files(package)]  # noqa: PTH116
    except OSError:
        return False
    times = [max(status.st_mtime, status.st_ctime) for status in statuses]
    return bool(times) and max(times) <= (_imported_at(package) or 0)


@functools.cache
def _source(package: str) -> str | None:
    """A digest of all the package's source, or None if that may not be the code that runs."""
    digest, start = hashlib.sha256(), len(sys.modules[package].__path__[0])
    try:
        for file in _source_files(package):
            with open(file, "rb") as stream:  # noqa: PTH123
                digest.update(os.fsencode(file[start:]) + hashlib.sha256(stream.read()).digest())
    except OSError:
        return None
    return digest.hexdigest() if unchanged(package) else None


def _version(library: str) -> str | None:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return None


def _processor() -> list[Any]:
    """Machine code for one processor may not run on another, and home folders are shared."""
    try:
        with Path("/proc/cpuinfo").open() as stream:
            first = stream.read(8192).partition("\n\n")[0].splitlines()
    except OSError:
        return [platform.processor(), platform.node()]
    return [line for line in first if line.startswith(("model", "flags", "Features", "CPU "))]


@functools.cache
def _installation() -> str:
    versions = [_version(library) for library in _LIBRARIES]
    versions += [sys.version, jax.__version__, np.__version__]
    return repr([versions, platform.machine(), _processor(), available_cores()])


def flags() -> tuple[str | None, ...]:
    """What the environment tells the compiler."""
    return tuple(map(os.environ.get, _FLAGS))


_FLAGS_AT_IMPORT = flags()


def program_name(description: str, packages: set[str], device: jax.Device) -> str | None:
    """The digest for a described program, or None if it is not safe to store or to load."""
    sources = [_source(package) for package in sorted(packages)]
    # XLA reads its flags once, and there is no telling whether that was before they changed.
    if None in sources or flags() != _FLAGS_AT_IMPORT:
        return None
    hardware = [device.platform, device.device_kind, device.id, device.client.platform_version]
    settings = sorted(
        item for item in jax.config.values.items() if not item[0].startswith(_HARMLESS)
    )
    everything = [description, sources, _installation(), flags(), hardware, settings]
    return hashlib.sha256(repr(everything).encode()).hexdigest()

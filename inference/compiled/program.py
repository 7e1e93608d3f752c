"""`compiled`, which stands in for `jax.jit`.

JAX's own cache is keyed by the lowered program, so a process must trace and lower all that it
loads. This one is keyed by what the program was made from. A user's own code is never stored.
"""

import functools
import pickle
import sys
import threading
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Generic, TypeVar

import jax
import numpy as np
from jax.experimental import serialize_executable

from inference.compiled import keys, store
from inference.devices import on_cpu, working_devices

Output = TypeVar("Output")


def _kind(leaf: Any) -> tuple[Any, ...]:
    """All of an array that a program depends on. JAX's settings decide the rest."""
    if isinstance(leaf, np.ndarray | np.generic):  # much quicker than asking JAX
        return leaf.shape, leaf.dtype, False
    kind = jax.typeof(leaf)
    return kind.shape, kind.dtype, kind.weak_type


class _Slot:
    """Where one program goes. Of the threads that want it, one makes it and the others wait."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.executable: jax.stages.Compiled | None = None


class Program(Generic[Output]):
    """A function that is compiled for each kind of argument. It takes them by position.

    Attributes:
        jitted: the same function under plain `jax.jit`, which serves what cannot be stored.
    """

    def __init__(
        self, function: Callable[..., Output], static: tuple[int, ...], options: Mapping[str, Any]
    ) -> None:
        functools.update_wrapper(self, function)
        self._function, self._static, self._options = function, static, dict(options)
        self.jitted = jax.jit(function, static_argnums=static, compiler_options=self._options)
        self._nested = jax.jit(function, static_argnums=static)  # which may have no options
        self._slots: dict[Hashable, _Slot] = {}

    def __call__(self, *arguments: Any) -> Output:
        leaves, structure = jax.tree.flatten(self._arrays(arguments))
        if any(isinstance(leaf, jax.core.Tracer) for leaf in leaves):
            return self._nested(*arguments)
        executable = self._executable(arguments, leaves, structure)
        return self.jitted(*arguments) if executable is None else executable(*leaves)

    def prepare(self, *arguments: Any) -> None:
        """Compile or load the program without running it. Only the arrays' shapes are read."""
        self._executable(arguments, *jax.tree.flatten(self._arrays(arguments)))

    def __reduce__(self) -> Any:
        """Its programs and locks stay behind, as for a function of `jax.jit` sent to a worker."""
        if getattr(sys.modules[self.__module__], self._function.__qualname__, None) is self:
            return self._function.__qualname__
        return Program, (self._function, self._static, self._options)

    def _arrays(self, arguments: tuple[Any, ...]) -> list[Any]:
        return [one for place, one in enumerate(arguments) if place not in self._static]

    def _executable(
        self, arguments: tuple[Any, ...], leaves: list[Any], structure: Any
    ) -> jax.stages.Compiled | None:
        settings = jax.config.values
        placed = any(isinstance(leaf, jax.Array) and leaf.committed for leaf in leaves)
        if placed or settings["jax_disable_jit"] or settings["jax_debug_nans"]:
            return None
        fixed = {place: arguments[place] for place in self._static}
        shapes = tuple(map(_kind, leaves))
        key = (tuple(fixed.values()), structure, shapes, on_cpu(), tuple(settings.values()))
        slot = self._slots.get(key)
        if slot is not None and slot.executable is not None:
            return slot.executable
        packages = {"inference"}
        try:
            described = keys.describe((self._function, *key[:2]), packages)
        except keys.ForeignCode:
            return None
        described += repr([shapes, on_cpu(), self._static, sorted(self._options.items())])

        def of_leaves(*leaves: Any) -> Output:
            arrays = iter(jax.tree.unflatten(structure, leaves))
            places = range(len(fixed) + len(structure.children()))
            return self._function(*(fixed[at] if at in fixed else next(arrays) for at in places))

        of_leaves.__name__ = self._function.__name__
        slot = self._slots.setdefault(key, _Slot())
        with slot.lock:
            if slot.executable is None:
                jitted = jax.jit(of_leaves, compiler_options=self._options)
                slot.executable = _stored_or_new(lambda: jitted.lower(*leaves), described, packages)
        return slot.executable


def compiled(
    *static: int, options: Mapping[str, Any] | None = None
) -> Callable[[Callable[..., Output]], Program[Output]]:
    """A decorator for a function at the top of a module, whose data must all be arguments.

    Args:
        static: the places of the arguments that are not arrays, as for `jax.jit`.
        options: for XLA.
    """
    return lambda function: Program(function, static, options or {})


def _stored_or_new(
    lower: Callable[[], jax.stages.Lowered], description: str, packages: set[str]
) -> jax.stages.Compiled:
    folder, device = store.cache_folder(), working_devices()[0]
    name = folder and keys.program_name(description, packages, device)
    entry = folder / name if folder and name else None
    if entry and (executable := _load(entry, device)):
        return executable
    lowered = lower()
    executable = lowered.compile()
    jax_has_cache = jax.config.values["jax_compilation_cache_dir"]
    # What JAX loaded from a cache of its own serialises without its machine code. And a module
    # that was first imported while tracing may have been edited since the digest was taken.
    if entry and not jax_has_cache and all(map(keys.unchanged, packages)):
        # Before it first runs, since a program that has sorted anything cannot be serialised.
        with suppress(Exception):
            uses_lapack = "@lapack_" in lowered.as_text()
            content = pickle.dumps((serialize_executable.serialize(executable), uses_lapack))
            store.write_entry(entry, content)
    return executable


def _load(entry: Path, device: jax.Device) -> jax.stages.Compiled | None:
    content = store.read_entry(entry)
    if content is None:
        return None
    try:
        (code, in_tree, out_tree), uses_lapack = pickle.loads(content)
        if uses_lapack:
            # JAX finds LAPACK when it first lowers a call to it, and would otherwise crash.
            jax.jit(jax.numpy.linalg.cholesky).lower(np.eye(1))
        return serialize_executable.deserialize_and_load(
            code, in_tree, out_tree, backend=device.client, execution_devices=[device]
        )
    except Exception:  # whatever went wrong, compiling again mends it
        return None

"""Shortcuts for a process that runs one short command and ends. A library must take none."""

import gc
import sys
from importlib.machinery import ModuleSpec, PathFinder
from typing import Any


class _WithoutDask(PathFinder):
    """Wherever Dask is installed xarray may import it, which takes longer than most fits."""

    @classmethod
    def find_spec(cls, fullname: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        hidden = fullname in ("dask", "distributed")
        return None if hidden else super().find_spec(fullname, path, target)


def hurry() -> None:
    """Call it before xarray is imported."""
    # Importing and tracing make millions of lasting objects. Searching them again and again for
    # cycles would take an eighth of the time. A long command must go on searching: each result
    # that it drops holds its arrays in a cycle.
    gc.set_threshold(200_000, 50, 100)
    sys.meta_path[:] = [_WithoutDask if one is PathFinder else one for one in sys.meta_path]

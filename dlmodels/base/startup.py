"""Shortcuts for a process that runs one short command and ends. A library must take none."""

import gc
import sys


def hurry() -> None:
    """Call it before xarray is imported."""
    # Importing and tracing make millions of lasting objects. Searching them again and again for
    # cycles would take an eighth of the time. A long command must go on searching: each result
    # that it drops holds its arrays in a cycle.
    gc.set_threshold(200_000, 50, 100)
    # Wherever Dask is installed xarray imports it, which takes longer than most fits.
    for name in ("dask", "distributed"):
        sys.modules.setdefault(name, None)  # type: ignore[arg-type]

"""Keeping compiled code between commands. The Python API leaves JAX's settings alone."""

import glob
import os
import re
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import platformdirs

_MOST_BYTES = 500 * 2**20
_COMPLAINT = r"Error (reading|writing) persistent compilation cache entry for '(.*?)': (\w+)"


def _remove_unfinished(folder: Path) -> None:
    """JAX writes an entry in place and then its time of use, and never replaces a damaged one.

    Raises:
        OSError: if the cache cannot be changed. JAX writes there even to read.
    """
    from filelock import FileLock, Timeout

    with suppress(Timeout), FileLock(folder / ".lockfile", timeout=1):
        for entry in folder.glob("*-cache"):
            if not entry.with_name(entry.name.removesuffix("cache") + "atime").exists():
                entry.unlink()


def _mend_quietly(folder: Path) -> None:
    """Remove an entry that JAX warns it cannot read. It then compiles the program and stores it.

    The warning names only the function, so the entries of that function's other shapes go too.
    """
    usual = warnings.showwarning

    def show(message: Warning | str, *details: Any, **more: Any) -> None:
        complaint = re.match(_COMPLAINT, str(message))
        if complaint is None:
            usual(message, *details, **more)
        elif complaint[1] == "reading" and complaint[3] != "Timeout":
            # Entries go before their times of use, for JAX cannot write beside one that has none.
            for ending in ("cache", "atime"):
                for path in folder.glob(f"{glob.escape(complaint[2])}-*-{ending}"):
                    with suppress(OSError):
                        path.unlink()

    warnings.filterwarnings("always", _COMPLAINT)
    warnings.showwarning = show


def enable_compilation_cache() -> None:
    """Use a bounded cache private to the user, unless they have set up JAX's own or opted out."""
    import jax

    chosen = os.environ.get("DLMODELS_CACHE_DIR")
    if chosen == "" or "JAX_COMPILATION_CACHE_DIR" in os.environ:
        return
    folder = Path(chosen or platformdirs.user_cache_dir("dlmodels")) / "compiled"
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
        # Whoever can write to the cache can run code as this user.
        shared = hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o022)
        if shared or not os.access(folder, os.R_OK | os.W_OK | os.X_OK):
            return
        _remove_unfinished(folder)
    except (OSError, NotImplementedError):  # the second, on a disk that has no locks
        return  # without a cache a run is slower, and no different
    _mend_quietly(folder)
    jax.config.update("jax_compilation_cache_dir", str(folder))
    jax.config.update("jax_compilation_cache_max_size", _MOST_BYTES)
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)

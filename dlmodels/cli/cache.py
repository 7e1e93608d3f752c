"""Keeping compiled code between commands. The Python API leaves JAX's settings alone."""

import os
from contextlib import suppress
from pathlib import Path

import platformdirs

_MOST_BYTES = 500 * 2**20


def _remove_unfinished(folder: Path) -> None:
    """JAX writes an entry in place and then its time of use, and never replaces a damaged one."""
    from filelock import FileLock

    with suppress(OSError), FileLock(folder / ".lockfile", timeout=1):
        for entry in folder.glob("*-cache"):
            if not entry.with_name(entry.name.removesuffix("cache") + "atime").exists():
                entry.unlink()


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
    except OSError:
        return  # without a cache a run is slower, and no different
    # Whoever can write to the cache can run code as this user.
    if hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o022):
        return
    _remove_unfinished(folder)
    jax.config.update("jax_compilation_cache_dir", str(folder))
    jax.config.update("jax_compilation_cache_max_size", _MOST_BYTES)
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)

"""The folder of stored programs. Without it a run is slower and no different, so nothing raises."""

import hashlib
import os
import tempfile
from contextlib import suppress
from pathlib import Path

import platformdirs

MOST_BYTES = 500 * 2**20
_DIGEST_BYTES = 32


def cache_folder() -> Path | None:
    """The user's own folder, or None if they turned the cache off or it is not safe to use."""
    chosen = os.environ.get("DLMODELS_CACHE_DIR")
    if chosen == "":
        return None
    folder = Path(chosen or platformdirs.user_cache_dir("dlmodels")) / "compiled"
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except OSError:
        return None
    # Whoever can write to the cache can run code as this user.
    shared = hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o022)
    return None if shared else folder


def _digest(entry: Path, content: bytes) -> bytes:
    """It covers the name too, so that a file copied over another is not taken for it."""
    return hashlib.sha256(entry.name.encode() + content).digest()


def read_entry(entry: Path) -> bytes | None:
    """What was stored, or None if it is missing or damaged."""
    try:
        whole = entry.read_bytes()
    except OSError:
        return None
    with suppress(OSError):
        os.utime(entry)  # those used longest ago are removed first
    digest, content = whole[:_DIGEST_BYTES], whole[_DIGEST_BYTES:]
    return content if digest == _digest(entry, content) else None


def write_entry(entry: Path, content: bytes) -> None:
    """Store it whole or not at all, so that processes need no lock, and keep to the bound."""
    with suppress(OSError):
        handle, name = tempfile.mkstemp(dir=entry.parent)
        try:
            with os.fdopen(handle, "wb") as stream:
                stream.write(_digest(entry, content) + content)
            Path(name).replace(entry)
        finally:
            Path(name).unlink(missing_ok=True)
        _prune(entry.parent)


def _prune(folder: Path) -> None:
    statuses = {path: path.stat() for path in folder.iterdir()}
    total = 0
    for path in sorted(statuses, key=lambda path: -statuses[path].st_mtime):
        total += statuses[path].st_size
        if total > MOST_BYTES:
            path.unlink(missing_ok=True)

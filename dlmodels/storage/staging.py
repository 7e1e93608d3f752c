"""Exchanging files through a hidden folder, so that an exchange can be undone even after a kill.

The hidden folder holds the files that come, in `new`, and those that go, in `old`. Its journal
exists from before the first rename until after the last.
"""

import json
import os
import re
import shutil
import time
import uuid
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

Content = bytes | Iterable[bytes]
"""A file whole, or in pieces that are made as they are written."""

_JOURNAL = "journal.json"
_STAGING = re.compile(r"\.dlmodels-(writing-)?[0-9a-f]{12}")
_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6)
_ABANDONED_SECONDS = 300


def pieces(content: Content) -> Iterable[bytes]:
    """Either form of content, as pieces."""
    return [content] if isinstance(content, bytes) else content


def stays_inside(name: str) -> bool:
    """Whether a relative name, read from a file, leads to a place within its folder."""
    parts = name.split("/")
    return not re.search(r"[\\:\0]", name) and all(part.strip(". ") for part in parts)


def remove_empty(folder: Path, names: Iterable[str]) -> None:
    """Remove those of the subfolders that held these files which now hold nothing."""
    for name in names:
        for parent in Path(name).parents[:-1]:
            with suppress(OSError):
                (folder / parent).rmdir()


def _patiently(action: Callable[..., object], *arguments: Path) -> None:
    """Windows refuses to touch a file while a virus scanner or a syncing program has it open."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            action(*arguments)
            return
        time.sleep(pause)
    action(*arguments)


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    _patiently(source.replace, target)


def _write(path: Path, content: Content) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as stream:
        stream.writelines(pieces(content))
        stream.flush()
        os.fsync(stream.fileno())


def _stamp(path: Path) -> list[int]:
    status = path.lstat()
    return [status.st_size, status.st_mtime_ns]


def exchange(folder: Path, files: Mapping[str, Content], obsolete: Iterable[str]) -> None:
    """Put `files` in a folder that this run holds, and remove the `obsolete` ones; or do neither.

    The first of `files` is the first to go and the last to come, so it vouches for the others.
    """
    staging = folder / f".dlmodels-writing-{uuid.uuid4().hex[:12]}"
    try:
        for name, content in files.items():
            _write(staging / "new" / name, content)
        names = dict.fromkeys([*files, *obsolete])
        leaving = [name for name in names if os.path.lexists(folder / name)]
        coming = {name: _stamp(staging / "new" / name) for name in files}
        _write(staging / _JOURNAL, json.dumps({"leaving": leaving, "coming": coming}).encode())
        for name in leaving:
            _move(folder / name, staging / "old" / name)
        for name in reversed(coming):
            _move(staging / "new" / name, folder / name)
        _patiently((staging / _JOURNAL).unlink)
    finally:
        _discard(staging)
    remove_empty(folder, leaving)


def _discard(staging: Path) -> None:
    """Undo an unfinished exchange. If even that fails, all is left for the next run to undo."""
    folder = staging.parent
    try:
        journal = json.loads((staging / _JOURNAL).read_bytes())
        leaving, coming = journal["leaving"], journal["coming"]
    except (FileNotFoundError, ValueError):  # nothing had been renamed yet, or everything
        leaving, coming = [], {}
    arrived = [name for name in coming if not os.path.lexists(staging / "new" / name)]
    for name in filter(stays_inside, arrived):
        # It may have been edited since the kill, and is then the user's.
        if os.path.lexists(folder / name) and _stamp(folder / name) == coming[name]:
            _move(folder / name, staging / "new" / name)
    for name in filter(stays_inside, reversed(leaving)):
        if os.path.lexists(staging / "old" / name) and not os.path.lexists(folder / name):
            _move(staging / "old" / name, folder / name)
    remove_empty(folder, filter(stays_inside, coming))
    with suppress(OSError):
        (staging / _JOURNAL).unlink()
    shutil.rmtree(staging, ignore_errors=True)


def _leftovers(folder: Path) -> list[Path]:
    hidden = (path for path in folder.glob(".dlmodels-*") if _STAGING.fullmatch(path.name))
    return [path for path in hidden if path.is_dir() and not path.is_symlink()]


def recover(folder: Path) -> None:
    """Undo and remove what killed runs left in a folder, whose lock this run must hold."""
    for staging in _leftovers(folder):
        _discard(staging)


def remove_abandoned(folder: Path) -> None:
    """Version 0.1.0 staged a new folder beside its place and took no lock, so only age tells."""
    with suppress(OSError):
        for staging in _leftovers(folder):
            unlocked = "writing" not in staging.name
            if unlocked and time.time() - staging.stat().st_mtime > _ABANDONED_SECONDS:
                shutil.rmtree(staging, ignore_errors=True)

"""Writing a set of files so that a failure or an interrupt leaves the earlier ones as they were."""

import os
import shutil
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path

from dlmodels.errors import InputError

Content = bytes | Iterable[bytes]
"""A file whole, or in pieces that are made as they are written."""


def refuse_overwrite(folder: Path, names: Iterable[str], force: bool) -> None:
    """Raise if `folder` cannot take these files, or would lose one without `force`."""
    for path in (folder / name for name in names):
        blocker = next((p for p in path.parents if os.path.lexists(p) and not p.is_dir()), None)
        if blocker or os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a long name)
            kind = "a file, not a folder" if blocker else "a folder, not a file"
            raise InputError(f"{blocker or path} is {kind}. Choose another place for the output.")
        if os.path.lexists(path) and not force:
            raise InputError(
                f"{path} exists already. Choose another place for the output, or replace it with "
                "--force (force=True in Python)."
            )


def write_files(folder: Path, files: Mapping[str, Content], obsolete: Iterable[str] = ()) -> None:
    """Put `files`, by relative name, in `folder`, and remove the `obsolete` ones.

    Everything is written aside first. A new folder then appears in one rename; in an existing
    one the files are renamed in, the first of `files` last, and renamed back on any failure.
    """
    fresh = not os.path.lexists(folder)
    staging = (folder.parent if fresh else folder) / f".dlmodels-{uuid.uuid4().hex[:12]}"
    try:
        for name, content in files.items():
            path = staging / "new" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("wb") as stream:
                stream.writelines([content] if isinstance(content, bytes) else content)
                stream.flush()
                os.fsync(stream.fileno())
        if fresh:
            (staging / "new").rename(folder)
        else:
            _exchange(folder, staging, list(files), obsolete)
        shutil.rmtree(staging)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot write there ({error.strerror or error}). Free some space, close "
            "any program that has its files open, or choose another place."
        ) from error
    finally:
        # Old files are left here only if even putting them back failed.
        if not any(names for _, _, names in os.walk(staging / "old")):
            shutil.rmtree(staging, ignore_errors=True)


def _exchange(folder: Path, staging: Path, names: list[str], obsolete: Iterable[str]) -> None:
    leaving = [
        name for name in dict.fromkeys([*names, *obsolete]) if os.path.lexists(folder / name)
    ]
    moves = [(folder / name, staging / "old" / name) for name in leaving]
    moves += [(staging / "new" / name, folder / name) for name in reversed(names)]
    begun = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            begun.append((source, target))
            source.replace(target)
    except BaseException:
        for source, target in reversed(begun):
            if not os.path.lexists(source):
                target.replace(source)
        raise

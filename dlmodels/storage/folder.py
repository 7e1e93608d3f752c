"""Saving a result. Every writer comes through here, and replaces only what its own kind wrote."""

import hashlib
import itertools
import json
import os
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from dlmodels.base.errors import InputError
from dlmodels.storage.atomic import ELSEWHERE, claim, not_a_folder, write_files
from dlmodels.storage.kinds import RUN_FILE, kind_title
from dlmodels.storage.manifest import (
    FileState,
    FolderWarning,
    Manifest,
    manifest_bytes,
    read_manifest,
)
from dlmodels.storage.staging import Content, pieces

RESULTS = Path("results")
"""Where a result goes if no folder is named."""
_PORTS = ("com", "lpt")


def folder_name(name: str) -> str:
    """A user's name for something, as part of a folder's."""
    return re.sub(r"[\W_]+", "-", name.lower())[:40].strip("-") or "stock"


def folder_names(names: Iterable[str]) -> dict[str, str]:
    """A different `folder_name` for each name, none of which Windows reserves."""
    found: dict[str, str] = {}
    taken = {"inputs", "con", "prn", "aux", "nul", *(f"{a}{n}" for a in _PORTS for n in range(10))}
    counts: dict[str, int] = {}
    for name in names:
        folder = base = folder_name(name)
        while folder in taken:
            counts[base] = counts.get(base, 1) + 1
            folder = f"{base}-{counts[base]}"
        taken.add(folder)
        found[name] = folder
    return found


def json_text(content: Mapping[str, Any]) -> str:
    """Strict JSON: a NaN is an error, never a token that other parsers refuse."""
    return json.dumps(content, indent=2, allow_nan=False) + "\n"


def refuse_obstacle(folder: Path, name: str) -> None:
    """Raise if no file can have this name in the folder, or if it would lie somewhere else."""
    is_link, is_folder = os.path.islink, os.path.isdir  # Path's own raise on an impossible name
    for parent in (folder / part for part in Path(name).parents[:-1]):
        if is_link(parent):
            raise InputError(f"{parent} is a link to another place. {ELSEWHERE}")
        if os.path.lexists(parent) and not is_folder(parent):
            raise not_a_folder(parent)
    if is_folder(folder / name):
        raise InputError(f"{folder / name} is a folder, not a file. {ELSEWHERE}")


def check_output(
    folder: Path,
    kind: str,
    names: Iterable[str],
    force: bool,
    earlier: Manifest | None = None,
    *,
    repair: bool = False,
) -> dict[str, FileState]:
    """Raise unless a result of this kind, with these files, may be written in the folder.

    Args:
        earlier: the result there, if the caller knows it better than its manifest does.
        repair: whether a run is carrying on there. It needs no `force`, and files that were edited
            are not refused, for `replace_files` keeps them under other names.

    Returns:
        The files of the earlier result that are still there, and which would be replaced.
    """
    earlier = earlier or read_manifest(folder)
    if earlier is not None and earlier.kind != kind:
        raise InputError(
            f"{folder} holds {kind_title(earlier.kind)}, which is never replaced by "
            f"{kind_title(kind)}, even with --force. {ELSEWHERE}"
        )
    listed = earlier.checksums if earlier else {}
    for name in dict.fromkeys([RUN_FILE, *names, *listed]):
        refuse_obstacle(folder, name)
        if name not in listed and os.path.lexists(folder / name):
            damaged = ", or is damaged," if name == RUN_FILE else ","
            raise InputError(
                f"{folder / name} is not from an earlier run of this kind{damaged} and would be "
                "lost. Move it away, or choose another place for the output."
            )
    states = {name: earlier.state(name) for name in listed} if earlier else {}
    present: dict[str, FileState] = {
        name: state for name, state in states.items() if state is not FileState.MISSING
    }
    if present and not (force or repair):
        raise InputError(
            f"{folder / next(iter(present))} exists already. Choose another place for the output, "
            "or replace it with --force (force=True in Python)."
        )
    for name, state in present.items():
        if state is FileState.EDITED and (not repair or (folder / name).is_symlink()):
            raise InputError(
                f"{folder / name} has changed since dlmodels wrote it, and the changes would be "
                "lost. Move it away or delete it, or choose another place for the output."
            )
    return present


def replace_files(
    folder: Path, files: Mapping[str, Content], earlier: Mapping[str, FileState]
) -> None:
    """Write `files` in place of `earlier` ones. Any that may hold someone's work is kept too."""
    files, copies = dict(files), {}
    for name, state in earlier.items():
        if state not in (FileState.EDITED, FileState.UNKNOWN) or name == RUN_FILE:
            continue
        old, new = (folder / name).read_bytes(), b"".join(pieces(files.get(name, b"")))
        if name in files:
            files[name] = new
        if not new.startswith(old):
            endings = itertools.chain([""], (f"-{count}" for count in itertools.count(2)))
            spare = (f"{name}.kept{ending}" for ending in endings)
            copies[name] = next(one for one in spare if not os.path.lexists(folder / one))
            files[copies[name]] = old
    write_files(folder, files, obsolete=earlier)
    for name, copy in copies.items():
        message = f"{folder / name} may have been edited, so it was kept as {Path(copy).name}."
        warnings.warn(message, FolderWarning, stacklevel=2)


def own_files(folder: Path, kind: str, names: Iterable[str]) -> Manifest:
    """In place of a damaged manifest, where a checkpoint shows that these files were written."""
    return Manifest(folder, kind, dict.fromkeys(names))


def remove_result(earlier: Manifest) -> None:
    """Remove a result's files, and its folder if that leaves it empty."""
    folder = earlier.folder
    with claim(folder):
        replace_files(
            folder, {}, check_output(folder, earlier.kind, (), True, earlier, repair=True)
        )
    with suppress(OSError):
        folder.rmdir()


def _with_manifest(
    kind: str, run: Mapping[str, Any], files: Mapping[str, Content]
) -> dict[str, Content]:
    """Files may be made as they are written, so the manifest is made last of all."""
    checksums = dict.fromkeys(files, "")

    def summed(name: str) -> Iterator[bytes]:
        running = hashlib.sha256()
        for piece in pieces(files[name]):
            running.update(piece)
            yield piece
        checksums[name] = running.hexdigest()

    def manifest() -> Iterator[bytes]:
        yield manifest_bytes(kind, run, checksums)

    return {name: summed(name) for name in files} | {RUN_FILE: manifest()}


def write_folder(
    folder: Path,
    kind: str,
    files: Mapping[str, Content],
    run: Mapping[str, Any],
    force: bool,
    resumed: Manifest | None = None,
) -> Path:
    """Write a result's files and their manifest, or nothing. `check_output` decides if it may.

    Args:
        run: how to repeat it, for the manifest.
        resumed: for a run that is carrying on there, what it wrote before.
    """
    with claim(folder):
        earlier = check_output(folder, kind, files, force, resumed, repair=resumed is not None)
        replace_files(folder, _with_manifest(kind, run, files), earlier)
    return folder

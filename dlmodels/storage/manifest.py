"""`inputs/run.json`, which gives the kind of result in a folder and each file's checksum."""

import hashlib
import json
import os
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from typing import Any

from dlmodels.base.errors import InputError, other_format
from dlmodels.storage import released_folders
from dlmodels.storage.kinds import RUN_FILE, STANDARD_FILES
from dlmodels.storage.netcdf import netcdf_damage
from dlmodels.storage.staging import stays_inside

MANIFEST_FORMAT = 2
CHECKPOINT_SETTINGS = "checkpoints/settings.json"
# How much later than its run file version 0.1.0 could write an input, or any other file.
_INPUT_SECONDS, _OTHER_SECONDS = 2, 30


class FolderWarning(UserWarning):
    """A file of a result was found changed, or was kept under another name."""


class FileState(Enum):
    """A listed file, beside what was written."""

    INTACT = auto()
    MISSING = auto()
    DAMAGED = auto()
    """Changed in a way that nobody would choose, so that replacing it loses nothing."""
    EDITED = auto()
    UNKNOWN = auto()
    """It has no checksum, and may have been edited."""


def checksum(content: bytes) -> str:
    """SHA-256, as `sha256sum` prints it."""
    return hashlib.sha256(content).hexdigest()


def matches(content: bytes, expected: str) -> bool:
    """Whether a file is as it was written, but for the line ends that Git gives it on Windows."""
    return checksum(content) == expected or checksum(content.replace(b"\r\n", b"\n")) == expected


def looks_damaged(name: str, content: bytes) -> bool:
    """Whether a file that dlmodels wrote shows the marks of a crash or a bad disk."""
    if not content.strip(b"\0"):
        return True
    if name.endswith(".nc"):
        return netcdf_damage(content) is not None
    if name.endswith(".json") and content.startswith(b"{") and not content.rstrip().endswith(b"}"):
        return True
    return not name.endswith(".xlsx") and bytes(16) in content


@dataclass(frozen=True)
class Manifest:
    """The result in a folder."""

    folder: Path
    kind: str
    checksums: dict[str, str | None]
    """Of each of its files, by relative name. The manifest's own is None, as are all of 0.1.0."""
    run: dict[str, Any] = field(default_factory=dict)
    """The content of the run file. It is empty if there is none that can be read."""

    def state(self, name: str) -> FileState:
        """What has become of one of its files."""
        path, expected = self.folder / name, self.checksums[name]
        if not os.path.lexists(path):
            return FileState.MISSING
        try:
            if path.is_symlink() or not path.is_file():
                return FileState.EDITED
            content = path.read_bytes()
        except OSError as error:
            raise InputError(
                f"{path}: cannot be read ({error.strerror}). Close any program that has it open, "
                "or check its permissions."
            ) from error
        if expected is not None and matches(content, expected):
            return FileState.INTACT
        if looks_damaged(name, content):
            return FileState.DAMAGED
        if expected is not None:
            return FileState.EDITED
        return FileState.UNKNOWN if self._may_be_edited(name) else FileState.INTACT

    def _may_be_edited(self, name: str) -> bool:
        if not self.run:
            return self.kind != "compare"
        # An import's stock files and tables are there to be edited.
        if self.kind == "import" and name not in (*STANDARD_FILES, "notes.csv"):
            return True
        written, changed = ((self.folder / one).stat().st_mtime for one in (RUN_FILE, name))
        later = _INPUT_SECONDS if name.startswith("inputs/") else _OTHER_SECONDS
        return not -_OTHER_SECONDS <= changed - written <= later


def _own_checksum(run: Mapping[str, Any]) -> str:
    others = {key: value for key, value in run.items() if key != "own_checksum"}
    return checksum(json.dumps(others, sort_keys=True).encode())


def manifest_bytes(kind: str, run: Mapping[str, Any], checksums: Mapping[str, str]) -> bytes:
    """The run file. `run` says how to repeat the result."""
    content = {"format": MANIFEST_FORMAT, "kind": kind, **run, "checksums": dict(checksums)}
    content["own_checksum"] = _own_checksum(content)
    return (json.dumps(content, indent=2) + "\n").encode()


def _from_run_file(folder: Path) -> Manifest:
    run = json.loads((folder / RUN_FILE).read_bytes())
    if run["format"] > MANIFEST_FORMAT and ("kind" in run or "dlmodels" in run["versions"]):
        raise other_format(folder / RUN_FILE, run["format"], MANIFEST_FORMAT)
    if run["format"] == 1 and "checksums" not in run:
        kind, names = released_folders.from_run_file(folder, run)
        checksums = dict.fromkeys(names)
    elif run["own_checksum"] == _own_checksum(run):
        kind, checksums = run["kind"], run["checksums"] | {RUN_FILE: None}
    else:
        raise ValueError("its checksum does not match")
    return Manifest(folder, kind, {k: v for k, v in checksums.items() if stays_inside(k)}, run)


def read_manifest(folder: Path) -> Manifest | None:
    """What a folder holds, or None if nothing there can be recognised as dlmodels's.

    Raises:
        InputError: if it is from a later release.
    """
    unreadable = (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError)
    try:
        return _from_run_file(folder)
    except InputError:
        raise
    except unreadable:
        pass
    if not os.path.lexists(folder / RUN_FILE) and (old := released_folders.from_comparison(folder)):
        return Manifest(folder, old[0], dict.fromkeys(old[1]))
    with suppress(*unreadable):  # a run that was stopped has only its checkpoints
        stored = json.loads((folder / CHECKPOINT_SETTINGS).read_bytes())
        return Manifest(folder, released_folders.checkpoint_kind(stored), {})
    return None


def verify_result(path: Path) -> None:
    """Raise if the file that a result is read from is not the one that its folder lists.

    A change to any other file cannot affect what is read, and gets a warning.
    """
    manifest = read_manifest(path.parent)
    if manifest is None or (expected := manifest.checksums.get(path.name)) is None:
        return
    if not matches(path.read_bytes(), expected):
        raise InputError(
            f"{path}: damaged or replaced, for its checksum is not the one in {RUN_FILE}. Run the "
            "command again from the inputs folder beside it."
        )
    harmless = (FileState.INTACT, FileState.MISSING)
    others = [name for name in manifest.checksums if name != path.name]
    with suppress(InputError):
        if changed := [name for name in others if manifest.state(name) not in harmless]:
            warnings.warn(
                f"{path.parent}: damaged or edited since the result was saved: "
                f"{', '.join(changed)}. The result was read from {path.name}, which is whole.",
                FolderWarning,
                stacklevel=2,
            )


def verify_input(path: Path, content: bytes) -> None:
    """Raise if a file that is being read is a result's stored input, and is damaged.

    One that may have been edited on purpose is read, with a warning.
    """
    path = Path(os.path.abspath(path))  # noqa: PTH100 (resolve would follow links)
    inputs = next((parent for parent in path.parents if parent.name == "inputs"), None)
    if inputs is None or not os.path.lexists(inputs.parent / "summary.json"):
        return
    manifest = read_manifest(inputs.parent)
    name = path.relative_to(inputs.parent).as_posix()
    expected = manifest.checksums.get(name) if manifest else None
    if expected is None or matches(content, expected):
        return
    if looks_damaged(name, content):
        raise InputError(f"{path}: damaged since the result was saved. Restore it from a copy.")
    warnings.warn(
        f"{path}: damaged or edited since the result was saved, so it will not repeat that run. "
        "If you did not mean the change, restore the file.",
        FolderWarning,
        stacklevel=2,
    )

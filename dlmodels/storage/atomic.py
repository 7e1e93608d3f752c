"""Holding a folder for one run at a time, and writing a set of files there whole or not at all."""

import itertools
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from dlmodels.base.errors import InputError
from dlmodels.storage.locks import LOCK_FILE, locked
from dlmodels.storage.staging import Content, exchange, recover, remove_abandoned

ELSEWHERE = "Choose another place for the output."
# Long enough for a run that is only tidying the folder to let go of it.
_TRIES, _PAUSE_SECONDS = 10, 0.02
_held: set[tuple[int, int, str]] = set()
"""The process, thread and real path of each claim."""


class FolderInUseError(InputError):
    """Another run holds the folder."""


def not_a_folder(path: Path) -> InputError:
    """The error for a file that stands where the output needs a folder."""
    return InputError(f"{path} is a file, not a folder. {ELSEWHERE}")


def _cannot_write(folder: Path, error: OSError | ValueError) -> InputError:
    reason = getattr(error, "strerror", None) or error
    return InputError(
        f"{folder}: cannot write there ({reason}). Free some space, close any program that has "
        "its files open, or choose another place."
    )


def _make_folder(folder: Path, stack: ExitStack) -> None:
    """Each folder that this makes is removed again if it is empty when the stack closes."""
    for path in [*reversed(folder.parents), folder]:
        if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a long name)
            continue
        try:
            path.mkdir()
            stack.callback(_remove_if_empty, path.absolute())
        except FileExistsError:
            if not path.is_dir() and os.path.lexists(path):
                raise not_a_folder(path) from None


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _take(folder: Path, stack: ExitStack, tries: int) -> None:
    for left in reversed(range(tries)):
        try:
            _make_folder(folder, stack)
            exclusive = stack.enter_context(locked(folder.absolute()))
        except BlockingIOError:
            time.sleep(_PAUSE_SECONDS)
        except FileNotFoundError:  # most likely a run that has just ended removed it
            if not left:
                raise
        else:
            if exclusive:
                recover(folder)
            return
    raise FolderInUseError(
        f"{folder} is in use by another run of dlmodels. Wait for it to end, or choose another "
        "place for the output."
    )


def require_writable(folder: Path) -> None:
    """Raise if no subfolder could be made in this folder, which need not exist yet."""
    nearest = next(path for path in [folder, *folder.parents] if os.path.lexists(path))
    if not nearest.is_dir():
        raise not_a_folder(nearest)
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{nearest.absolute()}: you may not write there. {ELSEWHERE}")


@contextmanager
def claim(folder: Path, tries: int = _TRIES) -> Iterator[None]:
    """Hold a folder against other runs, and undo what a killed one left unfinished there.

    The folder is made if need be, and is then removed again if nothing is written. A thread may
    claim a folder that it already holds.

    Raises:
        FolderInUseError: if another run holds it.
    """
    with ExitStack() as stack:
        try:
            key = (os.getpid(), threading.get_ident(), os.path.realpath(folder))
            if key not in _held:
                _take(folder, stack, tries)
                _held.add(key)
                stack.callback(_held.discard, key)
                remove_abandoned(folder.parent)
        except InputError:
            raise
        except (OSError, ValueError) as error:
            raise _cannot_write(folder, error) from error
        yield


def tidy_subfolders(folder: Path) -> None:
    """Clear up after the runs that were killed while they held a subfolder."""
    remove_abandoned(folder)
    with suppress(OSError):
        for lock in list(folder.glob(f"*/{LOCK_FILE}")):
            with suppress(InputError), claim(lock.parent, tries=1):
                pass
            _remove_if_empty(lock.parent)


@contextmanager
def claim_free(wanted: Path, reuse: Callable[[Path], bool] | None = None) -> Iterator[Path]:
    """Claim the first of `wanted`, `wanted-2` and so on that does not exist yet.

    One that does exist is taken too, if `reuse` accepts it and no other run holds it.
    """
    tidy_subfolders(wanted.parent)
    for count in itertools.count(1):
        folder = wanted if count == 1 else wanted.with_name(f"{wanted.name}-{count}")
        if os.path.lexists(folder) and not (reuse and reuse(folder)):
            continue
        with ExitStack() as stack:
            try:
                stack.enter_context(claim(folder))
            except FolderInUseError:
                continue
            # Another run may have come and gone since the folder was looked at.
            empty = [path.name for path in folder.iterdir()] == [LOCK_FILE]
            if empty or (reuse and reuse(folder)):
                yield folder
                return


def write_files(folder: Path, files: Mapping[str, Content], obsolete: Iterable[str] = ()) -> None:
    """Put `files`, by relative name, in `folder`, and remove the `obsolete` ones; or do neither.

    It replaces whatever has those names, so the caller must know that they are its own.
    """
    with claim(folder):
        try:
            exchange(folder, files, obsolete)
        except OSError as error:
            raise _cannot_write(folder, error) from error

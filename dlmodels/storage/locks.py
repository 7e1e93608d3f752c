"""A lock on a folder, which the system lets go of when its process dies.

It is written by hand because its file must be gone afterwards. filelock leaves the file or removes
it according to its version, and its fallback for a disk without locks can outlive a killed process.
"""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

LOCK_FILE = ".dlmodels-lock"
_NO_LOCKS_ON_THIS_DISK = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)

if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except PermissionError as error:
            raise BlockingIOError from error

    def _unlock(descriptor: int, path: Path) -> None:
        """Windows removes no file that is open, so this cannot remove the next holder's."""
        os.close(descriptor)
        with suppress(OSError):
            path.unlink()

else:
    import fcntl

    def _lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _unlock(descriptor: int, path: Path) -> None:
        """The file goes while it is still locked, so this cannot remove the next holder's."""
        with suppress(OSError):
            path.unlink()
        os.close(descriptor)


def _open(path: Path) -> int:
    no_links = getattr(os, "O_NOFOLLOW", 0)
    try:
        return os.open(path, os.O_RDWR | os.O_CREAT | no_links, 0o666)
    except PermissionError:
        if not path.exists():
            raise
        return os.open(path, os.O_RDONLY | no_links)  # a colleague's, in a shared folder


@contextmanager
def locked(folder: Path) -> Iterator[bool]:
    """Hold the folder's lock. It gives False on a disk that has no locks, as some clusters do.

    Raises:
        BlockingIOError: if another run holds it.
        FileNotFoundError: if the last holder has just removed it, or the folder. Try again.
    """
    path, exclusive = folder / LOCK_FILE, True
    descriptor = _open(path)
    try:
        try:
            _lock(descriptor)
        except OSError as error:
            if error.errno not in _NO_LOCKS_ON_THIS_DISK:
                raise
            exclusive = False
        if not os.path.samestat(os.fstat(descriptor), path.stat()):
            raise FileNotFoundError(errno.ENOENT, "its lock was replaced", str(path))
    except BaseException:
        os.close(descriptor)
        raise
    try:
        yield exclusive
    finally:
        _unlock(descriptor, path)

"""The stock file that `init` writes. It has no manifest, so its last line is its checksum."""

import os
from pathlib import Path

from dlmodels.base.errors import InputError
from dlmodels.storage.atomic import claim
from dlmodels.storage.folder import refuse_obstacle, replace_files
from dlmodels.storage.manifest import FileState, checksum

_MARK = b"# By this, init --force can tell whether the file has been edited: "
_FIRST_RELEASED_LINE = b"# A dlmodels stock file. A line that starts with # is a comment"


def _marked(text: bytes) -> bytes:
    return text + _MARK + checksum(text)[:12].encode() + b"\n"


def _state(path: Path) -> FileState:
    if path.is_symlink() or not path.is_file() or not os.access(path, os.R_OK):
        return FileState.EDITED
    content = path.read_bytes().replace(b"\r\n", b"\n")
    text, mark, _ = content.rpartition(_MARK)
    if mark:
        return FileState.INTACT if content == _marked(text) else FileState.EDITED
    return FileState.UNKNOWN if content.startswith(_FIRST_RELEASED_LINE) else FileState.EDITED


def write_stock_template(path: Path, text: str, force: bool) -> None:
    """Write the file. `force` replaces only one that `init` wrote and nobody has edited."""
    with claim(path.parent):
        refuse_obstacle(path.parent, path.name)
        earlier = {path.name: _state(path)} if os.path.lexists(path) else {}
        if FileState.EDITED in earlier.values():
            raise InputError(
                f"{path} exists already. It has been edited or is not from dlmodels init, so even "
                "--force does not replace it. Move it away, or name another file with --out."
            )
        if earlier and not force:
            raise InputError(
                f"{path} exists already. Choose another place for the output, or replace it with "
                "--force."
            )
        replace_files(path.parent, {path.name: _marked(text.encode() + b"\n")}, earlier)

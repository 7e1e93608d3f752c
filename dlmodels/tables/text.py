"""Text files, however they were saved."""

import codecs
from pathlib import Path

from dlmodels.base import limits
from dlmodels.base.errors import InputError
from dlmodels.storage.manifest import verify_input

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_bytes(path: Path, most: int = limits.FILE_BYTES) -> bytes:
    """The content of a file that the user named. No more than the limit is ever read."""
    try:
        with path.open("rb") as stream:
            content = stream.read(most + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the name and the folder.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({reason}). Name a readable file.") from None
    if len(content) > most:
        raise InputError(
            f"{path}: the file is over the limit of {most // limits.MEGABYTE} MB. Check that it is "
            "the right one, and keep only what is needed."
        )
    verify_input(path, content)
    return content


def decode(content: bytes, path: Path, stated: str | None = None) -> tuple[str, list[str]]:
    """The text with plain line ends, and a note if its encoding had to be assumed."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), stated)
    if encoding is None and 0 in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    notes = []
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeError:
        if stated:
            raise InputError(f"{path}: this is not {stated}. Check its encoding.") from None
        text = content.decode("cp1252", errors="replace")
        notes.append(
            f"{path.name} is not UTF-8 and was read as Windows-1252. If names look wrong, "
            "save it as UTF-8."
        )
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(
            f"{path}: this is not a text file. Save it as CSV or, for a table, xlsx (not xls)."
        )
    return text.replace("\r\n", "\n").replace("\r", "\n"), notes


def read_text(path: Path, most: int = limits.FILE_BYTES) -> tuple[str, list[str]]:
    """`decode` of `read_bytes`."""
    return decode(read_bytes(path, most), path)

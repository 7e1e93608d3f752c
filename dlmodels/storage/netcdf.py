"""netCDF files that end in their own checksum, so that damage shows wherever they are copied.

HDF5 records where its data end, and its readers ignore what follows. A program that writes the
file anew drops the checksum, where one kept in an attribute would be carried over and be wrong.
"""

import hashlib
import io
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import xarray as xr

_MARK = b"\ndlmodels sha256 "
_TRAILER_BYTES = len(_MARK) + 64
_SIGNATURE = b"\x89HDF\r\n\x1a\n"
# Where each version of HDF5's superblock gives the end of the data, when addresses have 8 bytes.
_END_AT = {0: 40, 1: 44, 2: 28, 3: 28}


def _trailer(data: bytes | memoryview) -> bytes:
    return _MARK + hashlib.sha256(data).hexdigest().encode()


def netcdf_bytes(tree: "xr.DataTree") -> bytes:
    """A netCDF file, made in memory because HDF5 does not recover cleanly from a full disk."""
    buffer = io.BytesIO()
    tree.to_netcdf(buffer, engine="h5netcdf")
    data = buffer.getvalue()
    return data + _trailer(data)


def netcdf_damage(content: bytes) -> str | None:
    """What is wrong with a file, if anything shows. Files of version 0.1.0 have no checksum."""
    data, trailer = memoryview(content)[:-_TRAILER_BYTES], content[-_TRAILER_BYTES:]
    place = _END_AT.get(content[8]) if content.startswith(_SIGNATURE) and content[8:] else None
    end = None if place is None else int.from_bytes(content[place : place + 8], "little")
    if trailer.startswith(_MARK) or end == len(data):
        return None if trailer == _trailer(data) else "its checksum does not match"
    return "it is cut short" if end is not None and end > len(content) else None


def read_netcdf(path: Path) -> "xr.DataTree":
    """The whole of a file. It is checked first, because damage can make HDF5 hang.

    Raises:
        OSError, ValueError: if it is damaged.
    """
    import xarray as xr

    if damage := netcdf_damage(path.read_bytes()):
        raise ValueError(damage)
    with xr.open_datatree(path, engine="h5netcdf") as opened:
        return opened.load()

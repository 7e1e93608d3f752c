"""The output folder of any analysis but an assessment. `inputs/run.json` lists its files."""

import io
import json
import os
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dlmodels.errors import InputError
from dlmodels.io.atomic import Content, refuse_overwrite, write_files

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

OUTPUT_FORMAT = 1
RUN_FILE = "inputs/run.json"
STANDARD_FILES = ("summary.json", "report.html", RUN_FILE)
_PORTS = ("com", "lpt")
_OWN_NAME = re.compile(r"([\w-]+/){0,3}\w+\.[a-z]+")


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


def netcdf_bytes(tree: "xr.DataTree") -> bytes:
    """A netCDF file, made in memory because HDF5 does not recover cleanly from a full disk."""
    buffer = io.BytesIO()
    tree.to_netcdf(buffer, engine="h5netcdf")
    return buffer.getvalue()


def earlier_files(folder: Path) -> list[str]:
    """What an earlier analysis says that it wrote there."""
    try:
        names = json.loads((folder / RUN_FILE).read_bytes())["files"]
        return [name for name in names if _OWN_NAME.fullmatch(name)]
    except (OSError, ValueError, KeyError, TypeError):
        return []


def check_output(folder: Path, force: bool, names: Iterable[str] = STANDARD_FILES) -> None:
    """Raise unless the files may be written. Even `force` replaces only an earlier analysis's."""
    names, earlier = list(names), earlier_files(folder)
    for name in names:
        if name not in earlier and os.path.lexists(folder / name):
            raise InputError(
                f"{folder / name} is not from an earlier run of this kind, and would be lost. "
                "Choose another place for the output."
            )
    refuse_overwrite(folder, names, force)


def write_output(
    folder: Path,
    force: bool,
    summary: Mapping[str, Any],
    report: str,
    tables: Mapping[str, "pd.DataFrame"],
    others: Mapping[str, Content],
) -> Path:
    """Write every file or none. `tables` go by their names, less `.csv`, and without an index."""
    from dlmodels.io.csv_writer import csv_pieces  # pandas is slow to import

    files: dict[str, Content] = {
        "summary.json": json_text(summary).encode(),
        "report.html": report.encode(),
        **{f"{name}.csv": csv_pieces(table) for name, table in tables.items()},
        **others,
    }
    run = {key: summary[key] for key in ("command", "seed", "versions") if key in summary}
    run = {"format": OUTPUT_FORMAT, **run, "files": [*files, RUN_FILE]}
    files[RUN_FILE] = json_text(run).encode()
    check_output(folder, force, files)
    write_files(folder, files, obsolete=earlier_files(folder))
    return folder


@dataclass(frozen=True, eq=False)
class TabledResult(ABC):
    """A result that is a summary and tidy tables."""

    summary: dict[str, Any]
    tables: dict[str, "pd.DataFrame"]
    _inputs: dict[str, bytes] = field(default_factory=dict)

    @abstractmethod
    def _report(self) -> str: ...

    def save(self, folder: str | os.PathLike[str], *, force: bool = False) -> Path:
        """Write the summary, tables, report and inputs, and return the folder.

        An earlier result there is replaced only with `force`; other files are left alone.
        """
        report = self._report()
        return write_output(Path(folder), force, self.summary, report, self.tables, self._inputs)

"""A file or DataFrame as rows of cells, before any meaning is given to them."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dlmodels.errors import InputError
from dlmodels.io.text import decode, read_bytes

Cell = str | float
"""Text, or a number from a source that has types. A blank is the empty string."""

SPECIAL_STARTS = ("=", "+", "-", "@", "#", "'")
"""Text that could pass for a formula or a comment is written to CSV behind an apostrophe."""


@dataclass
class Grid:
    """One way of splitting a source into cells."""

    source: str
    rows: list[tuple[str, list[Cell]]]
    """Each row's place, as an error message would name it, and its cells."""
    delimiter: str | None = None
    sheet: str | None = None
    notes: list[str] = field(default_factory=list)


def _cell(value: object) -> Cell:
    if value is None or value is pd.NA:
        return ""
    if isinstance(value, int | float | np.number) and not isinstance(value, bool):
        return "" if np.isnan(float(value)) else float(value)
    text = unicodedata.normalize("NFC", str(value)).replace("\u200b", "")
    return " ".join(text.split())


def frame_grid(frame: pd.DataFrame, source: str) -> Grid:
    """The header and rows of a DataFrame, with its index as a column if that has a name."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    rows = [("header", [_cell(str(name)) for name in frame.columns])]
    for position, values in enumerate(frame.itertuples(index=False), start=1):
        rows.append((f"row {position}", [_cell(value) for value in values]))
    return Grid(source, rows)


def file_grids(path: Path) -> Iterator[Grid]:
    """Each sheet of a workbook, or a text file split by each delimiter that it could have."""
    content = read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        yield from _workbook_grids(content, path)
        return
    text, notes = decode(content, path)
    for delimiter in (",", ";", "\t", "|", " "):
        if delimiter == " ":
            lines = [re.sub(r"[ \t]+", " ", line).strip() for line in text.split("\n")]
            text = "\n".join(lines)
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        rows: list[tuple[str, list[Cell]]] = []
        try:
            for cells in reader:
                rows.append((f"line {reader.line_num}", [_cell(cell) for cell in cells]))
        except csv.Error as error:
            raise InputError(
                f"{path}, line {reader.line_num}: {error}. Look for an unclosed quotation mark."
            ) from None
        yield Grid(str(path), rows, delimiter=delimiter, notes=list(notes))


def _repeat_merged_labels(sheet: Any) -> None:
    """A name that is merged down a column belongs to each of its rows. A number may be a sum."""
    for merged in list(sheet.merged_cells.ranges):
        label = sheet.cell(merged.min_row, merged.min_col).value
        if (
            merged.min_col == merged.max_col
            and isinstance(label, str)
            and re.search(r"[^\W\d]", label)
        ):
            sheet.unmerge_cells(str(merged))
            for row in range(merged.min_row, merged.max_row + 1):
                sheet.cell(row, merged.min_col, label)


def _workbook_grids(content: bytes, path: Path) -> list[Grid]:
    import openpyxl  # slow to import, and seldom needed

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            workbook = openpyxl.load_workbook(io.BytesIO(content), data_only=True)
    # A damaged workbook fails in the zip, XML or cell reader, each with exceptions of its own.
    except Exception as error:
        raise InputError(
            f"{path}: cannot be opened as an xlsx workbook ({error}). Save it again as xlsx or CSV."
        ) from None
    for sheet in workbook.worksheets:
        _repeat_merged_labels(sheet)
    return [
        Grid(
            f"{path}, sheet '{sheet.title}'",
            [
                (f"row {number}", [_cell(value) for value in values])
                for number, values in enumerate(sheet.iter_rows(values_only=True), start=1)
            ],
            sheet=sheet.title,
        )
        for sheet in workbook.worksheets
    ]

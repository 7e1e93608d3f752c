"""A file or DataFrame as rows of cells, before any meaning is given to them."""

import csv
import functools
import io
import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from dlmodels.base import limits
from dlmodels.base.errors import InputError, suggestion
from dlmodels.tables.cells.cell import Row, as_cell
from dlmodels.tables.sources import Request
from dlmodels.tables.text import decode, read_bytes

_HEAD = 60
_CUT_DOWN = "Keep only what is needed."


@dataclass
class Grid:
    """One way of splitting a source into cells. Only the one that is chosen is read whole."""

    source: str
    read: Callable[[], Iterable[Row]]
    delimiter: str | None = None
    sheet: str | None = None
    notes: list[str] = field(default_factory=list)
    problem: InputError | None = None
    """What cut the `head` short."""

    def _filled(self) -> Iterator[Row]:
        return (row for row in self.read() if any(cell != "" for cell in row[1]))

    @functools.cached_property
    def head(self) -> list[Row]:
        """The first rows that are not blank."""
        rows: list[Row] = []
        try:
            rows.extend(itertools.islice(self._filled(), _HEAD))
        except InputError as error:
            self.problem = error
        return rows

    @functools.cached_property
    def rows(self) -> list[Row]:
        """Every row that is not blank."""
        rows, width = [], 0
        for row in self._filled():
            rows.append(row)
            width = max(width, len(row[1]))
            require_size(self.source, len(rows), width)
        return rows


def require_size(source: str, rows: int, width: int) -> None:
    """Refuse a table that has passed the limits."""
    limits.require_within(source, rows, limits.ROWS, "rows or more", _CUT_DOWN)
    limits.require_within(source, rows * width, limits.CELLS, "cells or more", _CUT_DOWN)


def _frame_grid(frame: pd.DataFrame, source: str) -> Grid:
    require_size(source, *frame.shape)
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if named or frame.index.nlevels == 1:  # an unnamed index is like R's row names
        frame = frame.rename_axis(frame.index.names if named else "")
        frame = frame.reset_index(allow_duplicates=True)

    def read() -> Iterator[Row]:
        for level in range(frame.columns.nlevels):
            yield "header", [as_cell(str(name)) for name in frame.columns.get_level_values(level)]
        for position, values in enumerate(frame.itertuples(index=False, name=None), start=1):
            cells = [as_cell(value) for value in values]
            if named or any(cell != "" for cell in cells[1:]):
                yield f"row {position}", cells

    return Grid(source, read)


def _split(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    lines: Iterable[str] = io.StringIO(text)
    if delimiter == " ":
        lines = (" ".join(re.split(r"[ \t]+", line.strip())) + "\n" for line in lines)
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    # A quotation mark that is never closed would swallow the rows after it.
    swallowed = re.compile(rf"\n[^\n]{{0,200}}\d{re.escape(delimiter)}\S")
    try:
        for cells in reader:
            require_size(str(path), 1, len(cells))
            if reader.line_num > line and any(swallowed.search(cell) for cell in cells):
                raise csv.Error("one cell runs on over the lines below")
            if delimiter == " " and len(cells) > 1:  # a unit in brackets is part of its header
                cells = re.sub(r"\0(\([^\d\0]+\))(?=\0|$)", r" \1", "\0".join(cells)).split("\0")
            yield f"line {line}", [as_cell(cell) for cell in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{path}, line {line}: {error}. Look for an unclosed quotation mark."
        ) from None


def _sheets(content: bytes, path: Path, wanted: str | None) -> list[Grid]:
    # openpyxl is slow to import, and seldom needed.
    from dlmodels.tables.grids.workbook import read_sheets

    sheets = read_sheets(content, path, with_hidden=wanted is not None)
    chosen = [name for name in sheets if wanted is None or name.casefold() == wanted.casefold()]
    if wanted is not None and not chosen:
        raise InputError(f"{path}: there is no sheet '{wanted}'. {suggestion(wanted, sheets)}")
    return [Grid(f"{path}, sheet '{name}'", sheets[name], sheet=name) for name in chosen]


def read_grids(request: Request, kind: str) -> list[Grid]:
    """A DataFrame, each sheet of a workbook, or text split by each delimiter that it could have."""
    if isinstance(request.file, pd.DataFrame):
        return [_frame_grid(request.file, f"the {kind} DataFrame")]
    path, content = request.file, read_bytes(request.file)
    if content.startswith(b"PK\x03\x04"):
        return _sheets(content, path, request.sheet)
    if request.sheet is not None:
        raise InputError(f"{path}: this is not an xlsx workbook, so it has no sheets. Name none.")
    text, notes = decode(content, path, request.encoding)
    limits.require_within(str(path), text.count("\n"), limits.ROWS, "lines", _CUT_DOWN)
    return [
        Grid(str(path), functools.partial(_split, text, delimiter, path), delimiter, notes=[*notes])
        for delimiter in (",", ";", "\t", "|", " ")
    ]

"""The sheets of an xlsx workbook. Formulas are never run: their stored values are read."""

import functools
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell.rich_text import CellRichText
from openpyxl.utils import column_index_from_string

from dlmodels.base import limits
from dlmodels.base.errors import InputError
from dlmodels.tables.cells.cell import UNCALCULATED, Cell, Row, as_cell, is_calendar_year
from dlmodels.tables.cells.numbers import starts_as_number

_MOST_SHEETS = 1000
_MOST_STYLE_BYTES = 8 * limits.MEGABYTE
_MERGED_DOWN = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):\1(\d{1,7})"')
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]{1,3})(\d{1,7})"(?![^<>]*t="str")[^<>]*>'
    rb"<f[^<>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>"
)
# In this mode openpyxl flattens formatted text that is stored in its cell.
_RAISED = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,7})"[^<>]*><is>(?:(?!</is>).){0,999}?"superscript"')


@contextmanager
def _opening(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    # A damaged workbook fails in the zip, XML or cell reader, each with exceptions of its own.
    except Exception as error:
        raise InputError(
            f"{path}: cannot be opened as an xlsx workbook ({error!s:.100}). Save it again as xlsx "
            "or CSV."
        ) from None


def _check_archive(archive: zipfile.ZipFile, path: Path) -> None:
    """`zipfile` unpacks no more than a member declares, so the declared sizes are enough."""
    members = archive.infolist()
    size = sum(member.file_size for member in members)
    styles = sum(member.file_size for member in members if "styles" in member.filename)
    if (
        size > limits.UNPACKED_BYTES
        or styles > _MOST_STYLE_BYTES
        or len(members) > 5 * _MOST_SHEETS
    ):
        raise InputError(
            f"{path}: the workbook unpacks to {size / limits.MEGABYTE:,.0f} MB in {len(members):,} "
            f"parts. The limits are {limits.UNPACKED_BYTES // limits.MEGABYTE} MB, an eighth of it "
            f"styles, and {_MOST_SHEETS:,} sheets. Save the sheet that is needed as CSV."
        )
    for member in members:
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("it is not compressed as a workbook is")
        # Entities could expand a small file without bound, and no spreadsheet writes them.
        if member.filename.endswith((".xml", ".rels")) and b"<!ENTITY" in archive.read(member):
            raise ValueError("it declares XML entities")


def _by_row(pattern: re.Pattern[bytes], xml: bytes) -> dict[int, list[list[int]]]:
    """For each row with a match, the column from 0 and any further number of each."""
    found: dict[int, list[list[int]]] = {}
    for letters, row, *rest in pattern.findall(xml):
        column = column_index_from_string(letters.decode()) - 1
        found.setdefault(int(row), []).append([column, *map(int, rest)])
    return found


def _cell(value: Any) -> Cell:
    """A raised digit is the mark of a footnote, and no part of the number."""
    if isinstance(value, CellRichText):
        raised = (getattr(getattr(part, "font", 0), "vertAlign", 0) for part in value)
        value = "".join("*" if up else str(part) for up, part in zip(raised, value, strict=True))
    return as_cell(value)


def _is_label(cell: Cell, column: int) -> bool:
    """Whether a cell has a letter, or is a year in the first column."""
    return bool(re.search(r"[^\W\d]", str(cell))) or (column == 0 and is_calendar_year(cell))


def _rows(sheet: Any, archive: zipfile.ZipFile, path: Path) -> Iterator[Row]:
    with _opening(path):
        # Only openpyxl's other mode reports merged cells, and it builds every cell of each range.
        xml = archive.read(sheet._worksheet_path)
        merges, formulas = _by_row(_MERGED_DOWN, xml), _by_row(_UNCALCULATED, xml)
        raised = _by_row(_RAISED, xml) if b'"superscript"' in xml else {}
        sheet.reset_dimensions()
        labels: dict[int, tuple[int, Cell]] = {}
        count = 0
        for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
            count += max(len(values), len(labels), 1)
            limits.require_within(
                str(path), count, limits.CELLS, "cells or more", "Delete unused rows and columns."
            )
            cells: list[Cell] = ["" if value is None else _cell(value) for value in values]
            for (column,) in formulas.get(number, ()):
                cells[column] = UNCALCULATED
            for (column,) in raised.get(number, ()):
                if starts_as_number(cells[column]):
                    cells[column] = f"{cells[column]} with a raised mark"
            # A name or year merged down belongs to each of its rows. A number may be a sum.
            labels = {column: label for column, label in labels.items() if label[0] >= number}
            if any(values):
                for column, (_, label) in labels.items():
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = label
            for column, last in merges.get(number, ()):
                if column < len(cells) and _is_label(cells[column], column):
                    labels[column] = last, cells[column]
            while cells and cells[-1] == "":
                cells.pop()
            yield f"row {number}", cells


def read_sheets(
    content: bytes, path: Path, with_hidden: bool
) -> dict[str, Callable[[], Iterator[Row]]]:
    """For each sheet by its title, a function that yields its rows."""
    with _opening(path), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        archive = zipfile.ZipFile(io.BytesIO(content))
        _check_archive(archive, path)
        workbook = openpyxl.load_workbook(
            io.BytesIO(content), read_only=True, data_only=True, keep_links=False, rich_text=True
        )
    sheets = [one for one in workbook.worksheets if with_hidden or one.sheet_state == "visible"]
    limits.require_within(str(path), len(sheets), _MOST_SHEETS, "sheets", "Split the workbook.")
    return {sheet.title: functools.partial(_rows, sheet, archive, path) for sheet in sheets}

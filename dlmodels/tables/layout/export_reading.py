"""Recognising one of the standard exports, and reading it as its entry in `exports` says."""

import functools
import re
from collections.abc import Mapping, Sequence

from dlmodels.base.formatting import quoted
from dlmodels.tables.cells.cell import Cell, Row, cell_text, is_calendar_year
from dlmodels.tables.cells.meanings import squashed
from dlmodels.tables.cells.numbers import starts_as_number
from dlmodels.tables.cells.units import unit_of
from dlmodels.tables.columns.columns import Columns, Matched, unmatched
from dlmodels.tables.columns.errors import ERRORS
from dlmodels.tables.grids.grid import Grid
from dlmodels.tables.layout.across import label_columns, padded, year_columns
from dlmodels.tables.layout.exports import EXPORTS, Export

_HEADER_WITHIN = 15


@functools.cache
def _pattern(headers: str) -> re.Pattern[str]:
    alternatives = (".*".join(map(squashed, one.split("*"))) for one in headers.split("|"))
    return re.compile("|".join(alternatives))


def fits(cell: Cell, headers: str) -> bool:
    """Whether a cell is one of these, as an entry writes them."""
    return bool(headers) and _pattern(headers).fullmatch(squashed(cell)) is not None


def positions(cells: Sequence[Cell], headers: str) -> list[int]:
    """Where these headers stand, in the order in which the entry gives them."""
    found = (at for one in headers.split("|") for at, cell in enumerate(cells) if fits(cell, one))
    return list(dict.fromkeys(found))


def first_position(cells: Sequence[Cell], headers: str) -> int | None:
    """Where the first of these headers that is present stands."""
    return next(iter(positions(cells, headers)), None)


def _is_marked(cells: Sequence[Cell], export: Export) -> bool:
    return all(any(fits(cell, mark) for cell in cells) for mark in export.marks)


def recognise(grid: Grid, kind: str) -> tuple[Export, int] | None:
    """The export of this kind of table that a grid is, and the row of its header."""
    head = [cells for _, cells in grid.head[:_HEADER_WITHIN]]
    exports = [one for one in EXPORTS if one.columns(kind) is not None]
    for at, cells in enumerate(head):
        if sum(not starts_as_number(cell) and cell != "" for cell in cells) < 2:
            continue
        across = sum(map(is_calendar_year, cells)) > 1
        for export in exports:
            if export.shape == "stacked":
                found = fits(cells[0], export.marks[0])
                found = found and _is_marked([row[0] for row in head[at:]], export)
            else:
                found = across == (export.shape == "across") and _is_marked(cells, export)
            if found:
                return export, at
    return None


def as_across(export: Export, rows: list[Row]) -> tuple[list[Cell], list[Row]]:
    """The headers and rows of an export that is not long, with a row for each series.

    The `rows` begin at its header. Totals, citations and other remarks are left out.
    """
    cells, below = padded(rows[0][1], rows[1:])
    if export.shape == "stacked":
        whole = [cells, *(row for _, row in below)]
        whole = [row for row in whole if is_calendar_year(row[1]) or any(row[2:])]
        cells = [row[1] if is_calendar_year(row[1]) else row[0] for row in whole]
        below = [(f"column {at + 1}", [row[at] for row in whole]) for at in range(2, len(whole[0]))]
    years = year_columns(cells)
    filled = [(place, row) for place, row in below if any(row[at] != "" for at in years)]
    labels = label_columns(cells) if export.shape == "across" else []
    data = [
        (place, row) for place, row in filled if not any(fits(row[at], "Total*") for at in labels)
    ]
    return cells, data or filled


def keep_rows(export: Export, kind: str, columns: Columns) -> Columns:
    """The rows that are of this kind of table, where an export holds several quantities."""
    header, wanted = export.rows.get(kind, ("", ()))
    if (at := first_position(columns.headers, header)) is None:
        return columns
    for levels in wanted:
        if rows := [row for row, cell in enumerate(columns.cells[at]) if fits(cell, levels)]:
            kept = columns.take(rows)
            if len(rows) < len(columns.places):
                shown = quoted(kept.levels(at))
                columns.note(f"took only the rows whose '{columns.header(at)}' is {shown}.")
            return kept
    raise columns.error(
        f"no row holds the {kind}: '{columns.header(at)}' has only "
        f"{', '.join(columns.levels(at)[:12])}. Download it again with the {kind}."
    )


def _respell(export: Export, columns: Columns, position: int) -> None:
    """Write a column's flagged cells as plain numbers or blanks."""
    flags = [""] * len(columns.places)
    if (at := first_position(columns.headers, "status")) is not None:
        flags = [cell_text(cell) for cell in columns.cells[at]]
    cells = list(columns.cells[position])
    for row, cell in enumerate(cells):
        for pattern, plain in export.spellings.items():
            if match := re.fullmatch(pattern, cell_text(cell)):
                cells[row] = match.expand(plain)
        if flags[row] in export.unknown_flags and cell_text(cell) in ("0", "0.0"):
            cells[row] = ""
    columns.set_cells(position, cells)


def _choices(columns: Columns, listed: tuple[str, ...]) -> list[list[int]]:
    """Each entry of the list that holds anything, as the positions of its headers."""
    found = []
    for entry in listed:
        each = [first_position(columns.headers, one.strip()) for one in entry.split("+")]
        held = [at for at in each if at is not None and columns.levels(at)]
        if held:
            found.append(held)
    return found


def match_export(
    export: Export, kind: str, columns: Columns, found: Matched, named: Matched
) -> Matched:
    """The columns `found` in any table, with the export's over them and the user's over those.

    A column that the export lists and does not hold is left out.
    """
    entry = export.columns(kind) or {}
    matched = unmatched(found, *entry)
    if entry.keys() & ERRORS.keys():
        matched = unmatched(matched, *ERRORS)
    matched |= _match_entry(export, entry, columns, named) | named
    if "year" not in matched:
        raise columns.error(f"it looks like {export.title}, but has no years for the {kind}.")
    value = "catch" if kind == "catch" else "value"
    series = set(matched.get(value, ()))
    for position in series:
        _respell(export, columns, position)
    # A column that holds the values has no other use.
    matched = {name: at for name, at in matched.items() if name == value or series.isdisjoint(at)}
    if export.records and "fleet" not in named:
        return unmatched(matched, "fleet")
    return matched


def _match_entry(
    export: Export, entry: Mapping[str, tuple[str, ...]], columns: Columns, named: Matched
) -> Matched:
    """The first choice for each column of the entry. Any error that the user named comes first."""
    matched = {}
    for name, headers in entry.items():
        choices = _choices(columns, headers)
        if not choices or (name in ERRORS and named.keys() & ERRORS.keys()):
            continue
        matched[name] = choices[0]
        # The parts of a yearly catch stay apart, as fleets do.
        if name == "catch" and name not in named and (export.records or len(choices[0]) == 1):
            matched[name] = [_whole_catch(columns, choices)]
    return matched


def _whole_catch(columns: Columns, choices: list[list[int]]) -> int:
    """The first choice as one column, with its blanks made good from the next in its unit."""
    whole, *parts = choices[0]
    if parts:
        columns.note(f"added {columns.quoted(parts)} to {columns.quoted([whole])}.")
        columns.set_cells(whole, columns.summed(choices[0]))
    unit = unit_of(columns.headers[whole])
    for later in choices[1:]:
        if all(unit_of(columns.headers[at]) == unit for at in later):
            columns.fill_from_parts(whole, later)
    return whole

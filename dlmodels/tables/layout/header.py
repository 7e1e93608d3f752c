"""Finding a table's header: which sheet or delimiter, which row, and which way round."""

import itertools
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from dlmodels.base.errors import InputError
from dlmodels.tables.cells.cell import (
    Cell,
    Row,
    cell_text,
    header_word,
    is_calendar_year,
    is_unnamed,
)
from dlmodels.tables.cells.meanings import meaning, mentions
from dlmodels.tables.cells.numbers import is_missing, starts_as_number
from dlmodels.tables.cells.times import as_time
from dlmodels.tables.cells.vocabulary import ALTERNATIVES, YEARS, Meaning
from dlmodels.tables.grids.grid import Grid
from dlmodels.tables.layout.across import first_year_column, turn, without_flags
from dlmodels.tables.layout.export_reading import recognise
from dlmodels.tables.layout.exports import Export
from dlmodels.tables.layout.header_rows import join_header
from dlmodels.tables.layout.layout import Layout, match_columns

_TITLES = {"catch", "indices", "stocks", "assessments", "covariates"}
_TIMES = YEARS | {
    *("t", "time", "timec", "timei", "date"),
    *("season", "month", "quarter", "period", "fy", "tsyear"),
}
_HEADER_WITHIN = 50
_ROWS_OF_HEADER = 4


class Header(NamedTuple):
    """A header and the rows under it."""

    grid: Grid
    place: str
    cells: list[Cell]
    rows: list[Row]
    remark: str = ""
    groups: Sequence[str] = ()
    """What stands over each cell, in a header of several rows."""
    across: "Header | None" = None
    """The table as it was written, if its years ran across the page."""
    export: Export | None = None
    """The standard export that it is. Its cells and rows are then as they were written."""


def _has(header: Header, layout: Layout, names: Collection[str]) -> bool:
    if not {*names, *layout.named} <= match_columns(header.cells, layout).keys():
        return False
    # A title such as "Catch by year" splits into words that look like a header.
    widths = {len(cells) - len(header.cells) for _, cells in header.rows[:2]}
    return header.grid.delimiter != " " or not widths or bool(widths & {0, 1})


def _is_long(header: Header, layout: Layout) -> bool:
    return _has(header, layout, layout.required)


def _is_wide(header: Header, layout: Layout) -> bool:
    if layout.wide is None or not _has(header, layout, ["year"]):
        return False
    at = match_columns(header.cells, layout)["year"][0]
    named = [i for i, cell in enumerate(header.cells) if i != at and not is_unnamed(cell)]
    shifts = {0, 1} if all(len(c) == len(header.cells) + 1 for _, c in header.rows[:3]) else {0}
    return bool(named) and any(
        at + shift < len(cells) and as_time(cells[at + shift]) is not None
        for (_, cells), shift in itertools.product(header.rows[:_ROWS_OF_HEADER], shifts)
    )


def _as_it_is(header: Header, layout: Layout) -> Header | None:
    return header


def _by_row_names(header: Header, layout: Layout) -> Header | None:
    """R keeps years or stocks as row names, and writes them under a blank header or none."""
    key, rows = layout.required[0], header.rows[:3]
    if not rows or key in match_columns(header.cells, layout):
        return None
    short = all(len(cells) == len(header.cells) + 1 for _, cells in rows)
    if key == "year":
        fits = all(is_calendar_year(cells[0]) for _, cells in rows)
    else:
        fits = not any(is_missing(cells[0]) or starts_as_number(cells[0]) for _, cells in rows)
    if not fits or not (short or is_unnamed(header.cells[0])):
        return None
    if any(isinstance(cell, float) or cell[:1].isdigit() for cell in header.cells[:2]):
        return None
    remark = f"took the first column, which has no header, for the {key}."
    others = header.cells if short else header.cells[1:]
    return header._replace(cells=[key, *others], remark=remark)


def _turned(header: Header, layout: Layout) -> Header | None:
    """Years that run across the page, with a row for each series."""
    cells, rows = list(header.cells), header.rows
    while cells and cells[-1] == "":
        cells.pop()
    if rows and is_calendar_year(cells[0]) and len(rows[0][1]) == len(cells) + 1:
        cells.insert(0, "")
    if layout.wide is None or sum(map(is_calendar_year, cells)) < 3:
        return None
    cells, rows = without_flags(cells, rows)
    if (first := first_year_column(cells)) is None:
        return None
    turned, below = turn(cells, rows, first)
    return header._replace(cells=turned, rows=below, across=header._replace(cells=cells, rows=rows))


def _first_cells(header: Header, position: int) -> list[Cell]:
    return [row[position] if position < len(row) else "" for _, row in header.rows[:24]]


def _leading_years(cells: list[Cell]) -> list[int]:
    """The years with which these cells begin, or none if they are under half of the cells."""
    times = (as_time(cell) or 0 for cell in cells)
    years = [int(time) for time in itertools.takewhile(lambda t: 1500 <= t <= 2200, times)]
    return years if 2 * len(years) >= len(cells) else []


def _could_be_years(cells: list[Cell]) -> bool:
    return bool(_leading_years(list(itertools.dropwhile(is_missing, cells))))


def _must_be_years(cells: list[Cell]) -> bool:
    """Whether a column begins with years that mostly follow one another."""
    steps = [b - a for a, b in itertools.pairwise(sorted(set(_leading_years(cells))))]
    return len(steps) >= 2 and 2 * steps.count(1) > len(steps)


def _by_years_held(header: Header, layout: Layout) -> Header | None:
    """With no column called year, the one whose header or whose values alone show it to be so."""
    if "year" not in layout.required or "year" in layout.named:
        return None
    if "year" in match_columns(header.cells, layout):
        return None
    named = [
        at
        for at, cell in enumerate(header.cells)
        if not is_unnamed(cell) and not starts_as_number(cell)
        if not mentions(cell, ALTERNATIVES | {"class"})
    ]
    timed = [at for at in named if mentions(header.cells[at], _TIMES)]
    found = [at for at in timed if _could_be_years(_first_cells(header, at))]
    found = [at for at in found if mentions(header.cells[at], YEARS)] or found
    if not found and len(named) > 1:
        unknown = [at for at in named if meaning(header.cells[at]) is Meaning.UNKNOWN]
        found = [at for at in unknown if _must_be_years(_first_cells(header, at))]
    if len(found) != 1:
        return None
    cells = [("year" if at in found else cell) for at, cell in enumerate(header.cells)]
    remark = f"took '{cell_text(header.cells[found[0]]):.60}' for the year."
    return header._replace(cells=cells, remark=remark)


class _Form(NamedTuple):
    """One way in which a table may be written."""

    arrange: Callable[[Header, Layout], Header | None]
    fits: Callable[[Header, Layout], bool]


_PLAIN = _Form(_as_it_is, _is_long)
_FORMS = [
    _PLAIN,
    _Form(_turned, _is_long),
    _Form(_turned, _is_wide),
    _Form(_by_row_names, _is_long),
    _Form(_as_it_is, _is_wide),
    _Form(_by_row_names, _is_wide),
    _Form(_by_years_held, _is_long),
    _Form(_by_years_held, _is_wide),
]
"""In the order in which they are tried."""


def _search(grid: Grid, layout: Layout, form: _Form) -> int | None:
    """The row of the header, if the grid is written in this form."""
    for at, row in enumerate(grid.head[:_HEADER_WITHIN]):
        header = form.arrange(Header(grid, *row, grid.head[at + 1 :]), layout)
        if header is not None and form.fits(header, layout):
            return at
    return None


def _no_header(grids: list[Grid], layout: Layout, name: str) -> InputError:
    if grids and grids[0].problem is not None:
        return grids[0].problem
    rows = [cells for grid in grids for _, cells in grid.head]
    seen = f"begins '{', '.join(map(cell_text, rows[0]))[:80]}'" if rows else "is empty"
    best = max([[], *rows], key=lambda row: len(match_columns(row, layout)))
    found = match_columns(best, layout)
    if absent := [key for key in layout.named if key not in found]:
        headers = " and ".join(f"'{one}'" for one in layout.named[absent[0]])
        return InputError(f"{name}: found no header with {headers}; the table {seen}. Check it.")
    lacking = [key for key in layout.required if key not in found]
    return InputError(
        f"{name}: found no header with the columns {' and '.join(layout.required)}; the table "
        f"{seen}. Add or rename a column for {' and '.join(lacking or layout.required)}. "
        f"{layout.hint}"
    )


def _choose_sheet(grids: list[Grid], layout: Layout, name: str) -> list[Grid]:
    """The sheet that is named after the table, or else the only one that could hold it."""
    names = {layout.kind, *layout.spellings[layout.required[-1]], layout.required[-1]}
    if layout.wide:
        names |= {layout.wide.label, f"{layout.wide.label}s"}
    fitting = [
        grid
        for grid in grids
        if recognise(grid, layout.kind)
        or any(_search(grid, layout, form) is not None for form in _FORMS)
    ]
    titled = [grid for grid in fitting if header_word(grid.sheet or "") in names]
    long = [grid for grid in fitting if _search(grid, layout, _PLAIN) is not None]
    chosen = titled or long or fitting
    if len(chosen) > 1:
        titles = ", ".join(f"'{grid.sheet}'" for grid in chosen[:10])
        raise InputError(
            f"{name}: the sheets {titles} all fit. Name one '{layout.kind}', put their rows on one "
            f'sheet, or choose in the stock file: {{ file = "...", sheet = "{chosen[0].sheet}" }}.'
        )
    others = [one for one in fitting if header_word(one.sheet or "") not in _TITLES - names]
    if unread := [f"'{one.sheet}'" for one in others if one is not chosen[0]]:
        chosen[0].notes.append(
            f"{Path(name).name}: took the {layout.kind} from sheet '{chosen[0].sheet}', and not "
            f"from {', '.join(unread[:10])}."
        )
    return chosen or grids


def _with_its_other_rows(header: Header, above: list[Row], layout: Layout) -> Header:
    year = match_columns(header.cells, layout).get("year")
    if layout.wide is None or header.across or not year:
        return header
    joined = join_header(header.cells, above, header.rows, year[0])
    rows = header.rows[joined.rows_used :]
    return header._replace(cells=joined.cells, groups=joined.groups, rows=rows)


def find_header(grids: list[Grid], layout: Layout, name: str) -> Header:
    """The plainest form of these grids that has the layout's columns, with all its rows."""
    if len(grids) > 1 and grids[0].sheet is not None:
        grids = _choose_sheet(grids, layout, name)
    for grid in grids:
        if known := recognise(grid, layout.kind):
            export, row = known
            return Header(grid, *grid.rows[row], grid.rows[row + 1 :], export=export)
    # The user's headers may be those that a header of several rows has once it is joined.
    years = {key: own for key, own in layout.named.items() if key == "year"}
    layouts = [layout, replace(layout, named=years)] if layout.wide else [layout]
    for sought, form, grid in itertools.product(layouts, _FORMS, grids):
        if (at := _search(grid, sought, form)) is None:
            continue
        if header := form.arrange(Header(grid, *grid.rows[at], grid.rows[at + 1 :]), sought):
            header = _with_its_other_rows(header, grid.rows[:at], sought)
            if layout.named.keys() <= match_columns(header.cells, layout).keys():
                return header
    raise _no_header(grids, layout, name)

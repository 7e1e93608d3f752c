"""Finding a table's header: which sheet or delimiter, which row, and which way round."""

import itertools
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from dlmodels.errors import InputError, suggestion
from dlmodels.io.cells import (
    Cell,
    Row,
    as_year,
    cell_text,
    header_word,
    is_calendar_year,
    is_unnamed,
)
from dlmodels.io.grids import Grid
from dlmodels.io.numbers import is_missing, starts_as_number

YEAR = {
    "year": (
        *("yr", "years", "yrs", "calendar_year", "fishing_year", "catch_year", "survey_year"),
        *("año", "ano", "année", "annee", "anno", "jahr", "jaar", "år"),
    )
}
ERRORS = {
    "log_se": ("se_log", "logse", "log_sd", "sd_log", "selog", "se_ln", "ln_se"),
    "cv": ("c_v", "coefficient_of_variation"),
    "natural_se": (),
    "se": ("sd", "stderr", "std_error", "std_err", "standard_error", "s_e"),
}
STOCK = {"stock": ("stock_id", "stockid", "stock_name", "stock_code", "species")}
_ALTERNATIVES = ({*ERRORS}, {"month", "season"})
_TITLES = {"catch", "indices", "stocks", "assessments", "covariates"}
_HEADER_WITHIN = 50


class Wide(NamedTuple):
    """What a table means when it has a column for each series."""

    label: str
    """The column that the headers stand for."""
    value: str
    foreign: Collection[str] = ()
    """Words that show a header to be no such series."""
    adds: bool = False
    """Whether the series are added up, so that a total or a mixture of units would mislead."""


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of table."""

    kind: str
    spellings: Mapping[str, Sequence[str]]
    """Each column's name, and the other headers that mean it."""
    required: Sequence[str]
    hint: str = "Or name the columns in the stock file; see Tables in the manual."
    """What to say when the required columns are not found."""
    wide: Wide | None = None
    named: Mapping[str, list[str]] = field(default_factory=dict)
    """The headers that the user gave outright."""

    def naming(self, named: Mapping[str, list[str]], source: str) -> "Layout":
        """This layout with the user's headers, and without the alternatives to them."""
        several = {self.wide.value, *ERRORS} if self.wide else set()
        for name, headers in named.items():
            if name not in self.spellings:
                choices = suggestion(name, self.spellings)
                raise InputError(f"{source}: this table has no use for a '{name}'. {choices}")
            if len(headers) > 1 and name not in several:
                raise InputError(f"{source}: name one column as the {name}.")
        spare = set().union(*(group - {*named} for group in _ALTERNATIVES if group & {*named}))
        spellings = {name: others for name, others in self.spellings.items() if name not in spare}
        return replace(self, spellings=spellings, named=named)


def match_columns(cells: list[Cell], layout: Layout) -> dict[str, list[int]]:
    """The positions of the headers that could be each column."""
    words, texts = [header_word(cell) for cell in cells], [cell_text(c).casefold() for c in cells]
    found: dict[str, list[int]] = {}
    for name, headers in layout.named.items():
        each = [
            [i for i, text in enumerate(texts) if text == " ".join(header.casefold().split())]
            or [i for i, word in enumerate(words) if word and word == header_word(header)]
            for header in headers
        ]
        if all(each):
            found[name] = list(itertools.chain(*each))
    for name, others in layout.spellings.items():
        taken = {position for positions in found.values() for position in positions}
        positions = [i for i, w in enumerate(words) if w in (name, *others) and i not in taken]
        if positions and name not in layout.named:
            found[name] = [i for i in positions if words[i] == name] or positions
    return found


class Header(NamedTuple):
    """A header and the rows under it."""

    grid: Grid
    place: str
    cells: list[Cell]
    rows: list[Row]
    remark: str = ""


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
        at + shift < len(cells) and as_year(cells[at + shift]) is not None
        for (_, cells), shift in itertools.product(header.rows[:2], shifts)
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
    return header._replace(cells=[key, *header.cells[not short :]], remark=remark)


def _turned(header: Header, layout: Layout) -> Header | None:
    """Years that run across the page, with a row for each series."""
    cells, rows = list(header.cells), header.rows
    while cells and cells[-1] == "":
        cells.pop()
    if rows and is_calendar_year(cells[0]) and len(rows[0][1]) == len(cells) + 1:
        cells.insert(0, "")
    first = next((i for i, cell in enumerate(cells) if is_calendar_year(cell)), 0)
    years = [cell for cell in cells[first:] if is_calendar_year(cell)]
    if layout.wide is None or not first or len(years) < max(len(cells) - first - 1, 3):
        return None
    while first > 1 and re.search(r"\d{4}", cell_text(cells[first - 1])):
        first -= 1  # a period such as pre-1950 is to be refused, and not taken for a label
    width = max([len(cells), *(len(row) for _, row in rows)])
    rows = [(place, row + [""] * (width - len(row))) for place, row in rows]
    # Labels that are the same in every row, such as a unit, do not tell the series apart.
    varying = [i for i in range(first) if len({row[i] for _, row in rows if any(row[first:])}) > 1]
    names = [" ".join(cell_text(row[i]) for i in varying or [first - 1]).strip() for _, row in rows]
    cells += [""] * (width - len(cells))
    turned = [(f"column {i + 1}", [cells[i], *(row[i] for _, row in rows)]) for i in range(width)]
    filled = [row for row in turned[first:] if any(cell != "" for cell in row[1])]
    return header._replace(cells=["year", *names], rows=filled)


_Arrangement = Callable[[Header, Layout], Header | None]
_READINGS: list[tuple[_Arrangement, Callable[[Header, Layout], bool]]] = [
    (_as_it_is, _is_long),
    (_turned, _is_long),
    (_turned, _is_wide),
    (_by_row_names, _is_long),
    (_as_it_is, _is_wide),
    (_by_row_names, _is_wide),
]


def _search(grid: Grid, layout: Layout, reading: int) -> int | None:
    arrange, fits = _READINGS[reading]
    for at, row in enumerate(grid.head[:_HEADER_WITHIN]):
        header = arrange(Header(grid, *row, grid.head[at + 1 :]), layout)
        if header is not None and fits(header, layout):
            return at
    return None


def _no_header(grids: list[Grid], layout: Layout, name: str) -> InputError:
    for grid in grids[:1]:
        if grid.problem is not None:
            return grid.problem
    rows = [cells for grid in grids for _, cells in grid.head]
    seen = f"begins '{', '.join(map(cell_text, rows[0]))[:80]}'" if rows else "is empty"
    best = max([[], *rows], key=lambda row: len(match_columns(row, layout)))
    found = match_columns(best, layout)
    for key in [key for key in layout.named if key not in found]:
        headers = " and ".join(f"'{one}'" for one in layout.named[key])
        return InputError(f"{name}: found no header with {headers}; the table {seen}. Check it.")
    lacking = [key for key in layout.required if key not in found]
    return InputError(
        f"{name}: found no header with the columns {' and '.join(layout.required)}; the table "
        f"{seen}. Add or rename a column for {' and '.join(lacking or layout.required)}. "
        f"{layout.hint}"
    )


def _choose_sheet(grids: list[Grid], layout: Layout, name: str) -> list[Grid]:
    """The sheet that is named after the table, or else the only one that could hold it."""
    words = {layout.kind, *layout.spellings[layout.required[-1]], layout.required[-1]}
    if layout.wide:
        words |= {layout.wide.label, f"{layout.wide.label}s"}
    readings = range(len(_READINGS))
    fitting = [g for g in grids if any(_search(g, layout, one) is not None for one in readings)]
    titled = [grid for grid in fitting if header_word(grid.sheet or "") in words]
    long = [grid for grid in fitting if _search(grid, layout, 0) is not None]
    chosen = titled or long or fitting
    if len(chosen) > 1:
        titles = ", ".join(f"'{grid.sheet}'" for grid in chosen[:10])
        raise InputError(
            f"{name}: the sheets {titles} all fit. Name one '{layout.kind}', put their rows on one "
            f'sheet, or choose in the stock file: {{ file = "...", sheet = "{chosen[0].sheet}" }}.'
        )
    others = [one for one in fitting if header_word(one.sheet or "") not in _TITLES - words]
    if unread := [f"'{one.sheet}'" for one in others if one is not chosen[0]]:
        chosen[0].notes.append(
            f"{Path(name).name}: took the {layout.kind} from sheet '{chosen[0].sheet}', and not "
            f"from {', '.join(unread[:10])}."
        )
    return chosen or grids


def find_header(grids: list[Grid], layout: Layout, name: str) -> Header:
    """The plainest reading of these grids that has the layout's columns, with all its rows."""
    if len(grids) > 1 and grids[0].sheet is not None:
        grids = _choose_sheet(grids, layout, name)
    for reading, grid in itertools.product(range(len(_READINGS)), grids):
        if (at := _search(grid, layout, reading)) is not None:
            arrange = _READINGS[reading][0]
            if header := arrange(Header(grid, *grid.rows[at], grid.rows[at + 1 :]), layout):
                return header
    raise _no_header(grids, layout, name)

"""The one table reader, and the rows that it gives, read by column."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from dlmodels import limits
from dlmodels.errors import InputError, suggestion
from dlmodels.io.cells import Cell, as_year, cell_text, dressed_year, is_unnamed
from dlmodels.io.grids import read_grids
from dlmodels.io.headers import Layout, find_header, match_columns
from dlmodels.io.numbers import (
    evident_decimal_mark,
    has_footnote_mark,
    is_ambiguous,
    is_missing,
    parse_number,
    without_footnote_mark,
)
from dlmodels.io.rows import data_rows
from dlmodels.io.sources import TableSource, as_request, source_name
from dlmodels.io.wide import Columns, lengthen


@dataclass
class Table:
    """The data rows of a source, by column."""

    source: str
    places: list[str]
    columns: dict[str, list[Cell]]
    delimiter: str | None
    notes: list[str]
    decimal: str | None = None
    """The decimal mark, if the user gave it."""
    headers: dict[str, list[str]] = field(default_factory=dict)
    """For each column, the header over each row's cell, with any unit that stood under it."""

    def take(self, rows: list[int]) -> "Table":
        """A table of some of the rows."""
        columns = {name: [cells[row] for row in rows] for name, cells in self.columns.items()}
        places = [self.places[row] for row in rows]
        headers = {name: [texts[row] for row in rows] for name, texts in self.headers.items()}
        return replace(
            self, places=places, columns=columns, headers=headers, notes=list(self.notes)
        )

    def split(self, column: str) -> dict[str, "Table"]:
        """A table for each name in this column, in the order in which they come."""
        groups: dict[str, list[int]] = {}
        for row, label in enumerate(self.labels(column)):
            groups.setdefault(label, []).append(row)
        whole = replace(self, decimal=self.decimal or self._evident_mark(self.columns))
        return {label: whole.take(rows) for label, rows in groups.items()}

    def error(self, row: int, problem: str) -> InputError:
        """An error that names the file and the row."""
        return InputError(f"{self.source}, {self.places[row]}: {problem}")

    def note(self, text: str) -> None:
        """Record something that was settled without asking."""
        if (line := f"{Path(self.source).name}: {text}") not in self.notes:
            self.notes.append(line)

    def texts(self, column: str) -> list[str]:
        """A column of names, none of them blank."""
        labels = [cell_text(cell) for cell in self.columns[column]]
        if "" in labels:
            raise self.error(labels.index(""), f"the {column} name is blank. Give it on every row.")
        return labels

    def labels(self, column: str) -> list[str]:
        """A column of names that group the rows, so that no two may be nearly the same."""
        labels = self.texts(column)
        spellings: dict[str, str] = {}
        for label in dict.fromkeys(labels):
            letters = re.sub(r"[\s_]|\.$", "", unicodedata.normalize("NFKC", label).casefold())
            if spellings.setdefault(letters, label) != label:
                raise self.error(
                    labels.index(label),
                    f"the {column} '{label}' is nearly '{spellings[letters]}'. Spell them alike if "
                    "they are one, or rename one if they are two.",
                )
        return labels

    def years(self) -> list[int]:
        """The year of each row."""
        years = []
        for row, cell in enumerate(self.columns["year"]):
            year = as_year(cell)
            if year is None:
                raise self.error(
                    row, f"'{cell_text(cell):.40}' is not a year. Give a whole year such as 1998."
                )
            years.append(year)
        for cell in [cell for cell in self.columns["year"] if dressed_year(cell)][:1]:
            self.note(f"'{cell}' was read as {as_year(cell)}, and so on.")
        return years

    def numbers(self, column: str) -> list[float]:
        """A column of finite numbers, with NaN where a value is missing."""
        cells = self.columns[column]
        mark = self.decimal or self._decimal_mark(column)
        values = []
        for row, cell in enumerate(cells):
            value = parse_number(cell, mark) if isinstance(cell, str) else cell
            if is_missing(cell):
                value = math.nan
            elif value is None or math.isinf(value):
                raise self.error(
                    row,
                    f"the {column} '{cell_text(cell):.40}' is not a number. Write digits only, "
                    f"with '{mark}' as the decimal mark like the other rows, and leave an unknown "
                    f"value blank.{' Write 15% as 0.15.' * ('%' in str(cell))}",
                )
            values.append(value)
        for row in [row for row, cell in enumerate(cells) if has_footnote_mark(cell)][:1]:
            self.note(f"read '{cells[row]}' on {self.places[row]} as {values[row]:g}, and so on.")
        return values

    def checked(
        self,
        column: str,
        allowed: Callable[[float], bool],
        remedy: str,
        rows: Iterable[int] | None = None,
    ) -> np.ndarray:
        """A column of numbers that, in `rows` or else in all, are present and allowed."""
        values = self.numbers(column)
        for row in range(len(values)) if rows is None else rows:
            if math.isnan(values[row]) or not allowed(values[row]):
                found = "missing" if math.isnan(values[row]) else f"{values[row]:g}"
                raise self.error(row, f"the {column} is {found}. {remedy}")
        return np.array(values)

    def once_for_each(self, column: str, groups: pd.Series) -> pd.Series:
        """A number that holds for a whole group, such as a stock. One of its rows is enough."""
        values = pd.Series(self.numbers(column))[groups.index]
        first = values.groupby(groups).transform("first")
        for row in values.index[values.notna() & (values != first)]:
            raise self.error(
                row,
                f"the {column} of '{groups[row]}' is {values[row]:g} here and {first[row]:g} "
                f"above. Give one value for each {groups.name}.",
            )
        return first

    def require_extent(self, years: list[int], names: Iterable[str], what: str) -> None:
        """Refuse more years, or more of the series called `what`, than the limits."""
        span, remedy = f"years from {min(years)} to {max(years)}", "Look for a mistyped year."
        limits.require_within(self.source, max(years) - min(years) + 1, limits.YEARS, span, remedy)
        limits.require_within(self.source, len(set(names)), limits.SERIES, what, "Combine some.")

    def only_column(self, *names: str) -> str | None:
        """Which of these alternatives the table has, if any."""
        present = [name for name in names if name in self.columns]
        if len(present) > 1:
            raise InputError(
                f"{self.source}: there are both {present[0]} and {present[1]} columns. Keep one."
            )
        return present[0] if present else None

    def refuse_repeats(self, keys: pd.DataFrame, remedy: str) -> None:
        """Raise at the first of these rows, labelled by position, that repeats an earlier one."""
        for row in keys.index[keys.duplicated()]:
            what = " and ".join(f"{name} '{keys.at[row, name]}'" for name in keys)
            raise self.error(row, f"there is an earlier row with {what}. {remedy}")

    def _evident_mark(self, columns: Iterable[str]) -> str | None:
        cells = (cell for name in columns if name != "year" for cell in self.columns[name])
        return evident_decimal_mark(cell for cell in cells if isinstance(cell, str))

    def _decimal_mark(self, column: str) -> str:
        cells = enumerate(self.columns[column])
        texts = {row: without_footnote_mark(c) for row, c in cells if isinstance(c, str)}
        doubtful = {row: text for row, text in texts.items() if is_ambiguous(text)}
        mark = self._evident_mark([column]) or (doubtful and self._evident_mark(self.columns))
        if not mark and doubtful:
            mark = self._likely_mark(column, doubtful, texts.values())
        mark = mark or "."
        if grouped := next((text for text in doubtful.values() if mark not in text), None):
            self.note(f"'{grouped}' was read as {parse_number(grouped, mark):g}, and so on.")
        return mark

    def _likely_mark(self, column: str, doubtful: dict[int, str], texts: Iterable[str]) -> str:
        """The mark of a column in which every number is like 1,234 or whole."""
        # Semicolons are the habit of the countries that write a decimal comma, and 850 beside
        # 1.100 is the sign of a thousands separator.
        usual = "," if self.delimiter == ";" else "."
        whole = max((float(text) for text in texts if text.isdecimal()), default=0)
        dwarfed = all(abs(float(text.replace(",", "."))) < whole for text in doubtful.values())
        for row, text in doubtful.items():
            if dwarfed or usual not in text:
                raise self.error(
                    row,
                    f"the {column} '{text}' could have a decimal mark or a thousands separator. "
                    "Save the table without thousands separators, or give the mark in the stock "
                    'file: { file = "...", decimal = "." }.',
                )
        if usual == ",":
            self.note(f"the comma in '{next(iter(doubtful.values()))}' was read as a decimal mark.")
        return usual


def _fill(table: Table, columns: Columns, matched: dict[str, list[int]], layout: Layout) -> None:
    """Give the table its columns, and note those that it does not use."""
    long = lengthen(columns, matched, layout)
    sources = long.positions if long else {name: at[:1] for name, at in matched.items()}
    used = {position for positions in sources.values() for position in positions}
    for name, positions in matched.items():
        if len(positions) > 1 and not used.issuperset(positions):
            raise InputError(
                f"{columns.place}: {columns.quoted(positions)} could each be the {name} column. "
                f"Name only one of them '{name}'."
            )
    table.columns = long.columns if long else {k: columns.cells[at[0]] for k, at in sources.items()}
    count = len(table.places)
    if layout.wide and len(series := sources.get(layout.wide.value, ())) > 1:
        labels = [f", '{columns.label(at):.60}'" for at in series]
        table.places = [place + label for label in labels for place in table.places]
    for name, positions in sources.items():
        headers = [columns.described(at) for at in positions]
        table.headers[name] = [
            headers[row // count % len(headers)] for row in range(len(table.places))
        ]
    unused = [at for at in range(len(columns.headers)) if at not in used]
    if named := [at for at in unused if not is_unnamed(columns.headers[at])]:
        table.note(f"did not use the column(s) {columns.quoted(named)}.")
    for at in [at for at in unused if at and is_unnamed(columns.headers[at])]:
        if not all(map(is_missing, columns.cells[at])):
            table.note(f"did not use column {at + 1}, which has no header.")


def read_rows(source: TableSource, layout: Layout) -> Table:
    """Read CSV, TSV, space-separated text, xlsx or a DataFrame as a table of this layout."""
    request, name = as_request(source, layout.kind), source_name(source, layout.kind)
    layout = layout.naming(request.columns, name)
    header = find_header(read_grids(request, layout.kind), layout, name)
    grid, matched = header.grid, match_columns(header.cells, layout)
    table = Table(grid.source, [], {}, grid.delimiter, grid.notes, request.decimal)
    if header.remark:
        table.note(header.remark)
    rows, units = data_rows(header, matched.get("year", [None])[0], table.note)
    table.places = [place for place, _ in rows]
    cells = [list(column) for column in zip(*(row for _, row in rows), strict=True)]
    place = f"{grid.source}, {header.place}"
    _fill(
        table, Columns(place, header.cells[: len(cells)], units, cells, table.note), matched, layout
    )
    return table


def read_table(source: TableSource | Table, layout: Layout) -> Table:
    """`read_rows`, of one stock if the layout is for one. A `Table` is taken as it is."""
    if isinstance(source, Table):
        return replace(source, columns=dict(source.columns), notes=list(source.notes))
    table, wanted = read_rows(source, layout), as_request(source, layout.kind).stock
    if wanted is None and ("stock" not in table.columns or layout.wide is None):
        return table
    if "stock" not in table.columns:
        raise InputError(f"{table.source}: there is no stock column in which to find '{wanted}'.")
    if wanted is None and len({*table.columns["stock"]} - {""}) < 2:
        return table
    stocks = table.split("stock")
    if wanted is None:
        raise InputError(
            f"{table.source}: it holds {len(stocks)} stocks. Choose one in the stock file, as in "
            f'{{ file = "...", stock = "{next(iter(stocks))}" }}, or run dlmodels batch.'
        )
    if wanted not in stocks:
        raise InputError(
            f"{table.source}: it has no stock '{wanted}'. {suggestion(wanted, stocks)}"
        )
    return stocks[wanted]

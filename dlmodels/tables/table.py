"""The rows that the table reader gives, read by column."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd
from jaxtyping import Float

from dlmodels.base import limits
from dlmodels.base.errors import InputError
from dlmodels.tables.cells.cell import Cell, as_cell, as_year, cell_text, dressed_year
from dlmodels.tables.cells.meanings import letters
from dlmodels.tables.cells.numbers import (
    evident_decimal_mark,
    has_footnote_mark,
    is_ambiguous,
    is_missing,
    parse_number,
    without_footnote_mark,
)
from dlmodels.tables.cells.times import time_reader
from dlmodels.tables.layout.exports import Export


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

    others: dict[str, list[Cell]] = field(default_factory=dict)
    """By header, the unused columns that may tell apart the rows of one year."""
    export: Export | None = None
    sum_over: Sequence[str] = ()
    """The headers of those `others` whose rows the user said to add."""
    gaps: str | None = None
    """How the user said to fill the years that have no catch."""
    source_mark: Callable[[], str | None] = lambda: None
    """Finds the decimal mark that the whole source shows, its unused columns too."""
    saved: bool = False
    """Whether a result holds these rows, so that they are kept as they were read then."""

    @classmethod
    def of_saved(cls, frame: pd.DataFrame, source: str) -> "Table":
        """The rows that a saved result holds, which have their columns' own names."""
        columns = {name: [as_cell(value) for value in frame[name]] for name in frame}
        places = [f"row {row}" for row in range(1, len(frame) + 1)]
        return cls(source, places, columns, None, [], saved=True)

    @property
    def holds_records(self) -> bool:
        """Whether it is an export in which each row is its own part of the catch."""
        return self.export is not None and self.export.records

    def take(self, rows: Sequence[int]) -> "Table":
        """A table of some of the rows."""
        headers = {name: [texts[row] for row in rows] for name, texts in self.headers.items()}
        columns, others = (
            {name: [cells[row] for row in rows] for name, cells in part.items()}
            for part in (self.columns, self.others)
        )
        places, notes = [self.places[row] for row in rows], list(self.notes)
        return replace(
            self, places=places, columns=columns, headers=headers, others=others, notes=notes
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
            if (earlier := spellings.setdefault(letters(label), label)) != label:
                raise self.error(
                    labels.index(label),
                    f"the {column} '{label}' is nearly '{earlier}'. Spell them alike if "
                    "they are one, or rename one if they are two.",
                )
        return labels

    def years(self) -> list[int]:
        """The year of each row."""
        return [int(year) for year in self._times(as_year)]

    def times(self, exact: bool = False) -> list[float]:
        """The year of each row, with the part of it that had passed if the cell says.

        If that part must be `exact`, dates that could have their day or month first are refused.
        """
        read, doubtful = time_reader(set(self.columns["year"]))
        if exact and doubtful:
            raise self.error(
                0, "these dates could have the day or the month first. Write them as 2001-10-15."
            )
        return self._times(read)

    def _times(self, read: Callable[[Cell], float | None]) -> list[float]:
        cells = self.columns["year"]
        times: dict[Cell, float] = {}
        for cell in dict.fromkeys(cells):
            if (time := read(cell)) is None:
                raise self.error(
                    cells.index(cell),
                    f"'{cell_text(cell):.40}' is not a year. Give a whole year such as 1998.",
                )
            times[cell] = time
        if dressed := [cell for cell, time in times.items() if dressed_year(cell) == time]:
            self.note(f"'{dressed[0]}' was read as {as_year(dressed[0])}, and so on.")
        return [times[cell] for cell in cells]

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
                of_percent = " Write 15% as 0.15." if "%" in str(cell) else ""
                raise self.error(
                    row,
                    f"the {column} '{cell_text(cell):.40}' is not a number. Write digits only, "
                    f"with '{mark}' as the decimal mark like the other rows, and leave an unknown "
                    f"value blank.{of_percent}",
                )
            values.append(value)
        if marked := [row for row, cell in enumerate(cells) if has_footnote_mark(cell)]:
            row = marked[0]
            self.note(f"read '{cells[row]}' on {self.places[row]} as {values[row]:g}, and so on.")
        return values

    def checked(
        self,
        column: str,
        allowed: Callable[[float], bool],
        remedy: str,
        rows: Iterable[int] | None = None,
    ) -> Float[np.ndarray, " row"]:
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
        if (differs := values.notna() & (values != first)).any():
            row = differs.idxmax()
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
        if (repeated := keys.duplicated()).any():
            row = repeated.idxmax()
            what = " and ".join(f"{name} '{keys.at[row, name]}'" for name in keys)
            raise self.error(row, f"there is an earlier row with {what}. {remedy}")

    def _evident_mark(self, columns: Iterable[str]) -> str | None:
        cells = (cell for name in columns if name != "year" for cell in self.columns[name])
        return evident_decimal_mark(cell for cell in cells if isinstance(cell, str))

    def _decimal_mark(self, column: str) -> str:
        cells = enumerate(self.columns[column])
        texts = {row: without_footnote_mark(c) for row, c in cells if isinstance(c, str)}
        doubtful = {row: text for row, text in texts.items() if is_ambiguous(text)}
        mark = self._evident_mark([column])
        if mark is None and doubtful:
            mark = (
                self._evident_mark(self.columns)
                or self.source_mark()
                or self._likely_mark(column, doubtful, texts.values())
            )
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

"""A table's cells by position, before it is settled what each column is."""

import functools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from dlmodels.base.errors import InputError
from dlmodels.base.formatting import quoted
from dlmodels.tables.cells.cell import UNCALCULATED, Cell, Row, cell_text
from dlmodels.tables.cells.meanings import meaning, words
from dlmodels.tables.cells.numbers import (
    MISSING_CODES,
    evident_decimal_mark,
    is_missing,
    parse_number,
    starts_as_number,
)
from dlmodels.tables.cells.units import unit_of
from dlmodels.tables.cells.vocabulary import LABELS
from dlmodels.tables.columns.patterns import Values

Matched = dict[str, list[int]]
"""For each column of a layout, the positions of the headers that could be it."""

_LARGEST = 1e100


def unmatched(matched: Matched, *names: str) -> Matched:
    """The match, less these columns."""
    return {name: positions for name, positions in matched.items() if name not in names}


def taken(matched: Matched) -> set[int]:
    """Every position that is matched to some column."""
    return {position for positions in matched.values() for position in positions}


@dataclass
class Columns:
    """Headers, and the cells under each."""

    source: str
    header_place: str
    headers: list[Cell]
    groups: list[str]
    """What stands over each header, in a header of several rows."""
    units: list[Cell]
    """The row of units under the header, which may be blank."""
    places: list[str]
    cells: list[list[Cell]]
    note: Callable[[str], None]
    decimal: str | None = None
    """The decimal mark, if the user gave it."""
    _numbers: dict[int, Values] = field(default_factory=dict, init=False)

    def __iter__(self) -> Iterator[int]:
        return iter(range(len(self.headers)))

    @property
    def rows(self) -> list[Row]:
        return list(zip(self.places, map(list, zip(*self.cells, strict=True)), strict=True))

    def take(self, rows: Sequence[int]) -> "Columns":
        """These rows alone."""
        cells = [[column[row] for row in rows] for column in self.cells]
        return replace(self, places=[self.places[row] for row in rows], cells=cells)

    def keep(self, positions: Sequence[int]) -> "Columns":
        """These columns alone."""
        return replace(
            self,
            headers=[self.headers[at] for at in positions],
            groups=[self.groups[at] for at in positions],
            units=[self.units[at] for at in positions],
            cells=[self.cells[at] for at in positions],
        )

    def set_cells(self, position: int, cells: list[Cell]) -> None:
        """Replace a column."""
        self.cells[position] = cells
        self._numbers.pop(position, None)

    def error(self, problem: str) -> InputError:
        """An error that names the file and the header's line."""
        return InputError(f"{self.source}, {self.header_place}: {problem}")

    def header(self, position: int) -> str:
        return cell_text(self.headers[position])

    def words(self, position: int) -> tuple[str, ...]:
        """A header's words as the vocabulary lists them."""
        return words(self.headers[position])

    def quoted(self, positions: Iterable[int]) -> str:
        """Their headers, for a message."""
        return quoted([self.header(position) for position in positions])

    def described(self, position: int) -> str:
        """A header, with whatever the rows above and below it say."""
        unit = cell_text(self.units[position]).strip("()[]")
        text = f"{self.groups[position]} {self.header(position)}".strip()
        return f"{text} ({unit})" if unit else text

    def label(self, position: int) -> str:
        """The name of a series: its header, less any unit in brackets."""
        text = self.header(position)
        return re.sub(r"(?<=.) ?\([^()]+\)$", "", text) if unit_of(text) else text

    def levels(self, position: int) -> list[str]:
        """The different things that a column holds, in order, less its blanks."""
        return [cell_text(c) for c in dict.fromkeys(self.cells[position]) if not is_missing(c)]

    def is_numeric(self, position: int) -> bool:
        """Whether a column holds numbers, or was meant to. Codes such as 27.4.a or 4b do not."""
        cells = [cell for cell in set(self.cells[position]) if not is_missing(cell)]
        if any(_is_number(cell) or cell == UNCALCULATED for cell in cells):
            return True
        return any(starts_as_number(cell) and _has_amount(str(cell)) for cell in cells)

    def is_text(self, position: int) -> bool:
        """Whether a column holds something, and it is not numbers."""
        return bool(self.levels(position)) and not self.is_numeric(position)

    @functools.cached_property
    def evident_mark(self) -> str | None:
        """The decimal mark that the numbers show, leaving aside codes such as area 27.4."""
        measured = (self.cells[at] for at in self if meaning(self.headers[at]) not in LABELS)
        return evident_decimal_mark(
            c.strip("$€£ ") for cells in measured for c in set(cells) if isinstance(c, str)
        )

    def numbers(self, position: int) -> Values:
        """A column's values for telling what it is, with NaN for whatever is no number."""
        if position not in self._numbers:
            mark, cells = self.decimal or self.evident_mark or ".", self.cells[position]
            parsed = {c: parse_number(c, mark) if isinstance(c, str) else c for c in set(cells)}
            values = np.array([parsed[cell] for cell in cells], dtype=float)
            values[np.isin(values, MISSING_CODES)] = np.nan
            self._numbers[position] = values.clip(-_LARGEST, _LARGEST)
        return self._numbers[position]

    def summed(self, positions: Sequence[int]) -> list[Cell]:
        """The sum of these columns in each row; or a cell that is no number, to be refused."""
        values = np.array([self.numbers(at) for at in positions])
        sums: list[Cell] = []
        for row, cells in enumerate(zip(*(self.cells[at] for at in positions), strict=True)):
            unread = [cell for cell in cells if not is_missing(cell) and not self._is_plain(cell)]
            total = "" if np.isnan(values[:, row]).all() else float(np.nansum(values[:, row]))
            sums.append(unread[0] if unread else total)
        return sums

    def fill_from_parts(self, whole: int, parts: list[int]) -> None:
        """Where the whole catch is blank or zero and its parts are not, put in their sum."""
        cells, own = list(self.cells[whole]), self.numbers(whole)
        caught = np.nansum([self.numbers(at) for at in parts], axis=0) > 0
        rows = [row for row in np.flatnonzero(caught) if own[row] == 0 or is_missing(cells[row])]
        if not rows:
            return
        sums = self.summed(parts)
        for row in rows:
            cells[row] = sums[row]
        self.set_cells(whole, cells)
        self.note(
            f"{self.quoted([whole])} has no catch in {len(rows)} row(s), from "
            f"{self.places[rows[0]]}, so there it is taken from {self.quoted(parts)}."
        )

    def _is_plain(self, cell: Cell) -> bool:
        """Whether a cell is a number that can be read only one way."""
        if not isinstance(cell, str):
            return True
        mark = self.decimal or self.evident_mark
        doubtful = mark is None and "," in cell
        return not doubtful and parse_number(cell, mark or ".") is not None

    def series(self, positions: Iterable[int]) -> dict[int, Values]:
        """`numbers` of each of these."""
        return {position: self.numbers(position) for position in positions}


def _is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or any(parse_number(cell, m) is not None for m in ".,")


def _has_amount(text: str) -> bool:
    """Whether text that begins as a number is one with a unit or a sign, such as <5 or 12 t."""
    rest = re.sub(r"^[\d.,+\-\u2212 ]+", "", text)
    return not rest[:1].isalpha() or bool(unit_of(f"({rest})"))


class Choice(NamedTuple):
    """The columns that hold a table's values, and the others as they then stand."""

    series: list[int]
    matched: Matched

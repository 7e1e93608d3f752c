"""The data file of DLMtool and openMSE: a row for each field, with its name in the first cell."""

import math
import re
from pathlib import Path

import numpy as np
from jaxtyping import Float

from dlmodels.base.errors import InputError
from dlmodels.importing.drafting.draft import Draft
from dlmodels.importing.drafting.options import Options
from dlmodels.tables.cells.cell import Row, cell_text
from dlmodels.tables.cells.numbers import evident_decimal_mark, is_missing
from dlmodels.tables.grids.grid import Grid, read_grids
from dlmodels.tables.sources import Request
from dlmodels.tables.table import Table

_SIGNS = {"year", "catch", "m", "cvm", "fmsym", "maximumage", "abundanceindex", "commonname"}


def _key(name: object) -> str:
    return re.sub(r"[\W_]", "", str(name).lower())


def find_grid(path: Path) -> Grid | None:
    """The sheet, or the splitting of the text, that has DLMtool's fields down its side."""
    grids = read_grids(Request(path), "data")
    scores = [len({_key(cells[0]) for _, cells in grid.head} & _SIGNS) for grid in grids]
    return grids[int(np.argmax(scores))] if max(scores, default=0) >= 3 else None


class Fields:
    """The rows that hold something, by name. Those that are not settled are named in the end."""

    def __init__(self, grid: Grid) -> None:
        self._grid, self._rows = grid, dict[str, Row]()
        self._names, self._options = dict[str, str](), Options()
        texts = (cell for _, cells in grid.rows for cell in cells[1:] if isinstance(cell, str))
        self._decimal = evident_decimal_mark(texts)
        for place, cells in grid.rows:
            values = [cell_text(cell) for cell in cells[1:] if not is_missing(cell)]
            key = _key(cells[0]) or place
            if not values or (key, _key(cells[1])) == ("name", "data"):
                continue
            earlier = self._rows.setdefault(key, (place, cells))
            if earlier[1] != cells and not key.startswith(("caa", "cal")):
                raise InputError(
                    f"{grid.source}, {place}: '{cells[0]}' is also on {earlier[0]}. Keep one."
                )
            name = re.sub(r"^(CA[AL])[ _]\d+$", r"\1", cell_text(cells[0])) or place
            self._options[self._names.setdefault(key, name)] = values[0] if len(values) == 1 else ""

    def table(self, name: str, column: str | None = None) -> Table:
        """The cells of a row, up to the last that is not blank."""
        place, (_, *cells) = self._rows.get(_key(name), ("", [name]))
        while cells and is_missing(cells[-1]):
            cells.pop()
        places = [f"{place}, column {at + 2}" for at in range(len(cells))]
        grid = self._grid
        return Table(
            grid.source, places, {column or name: cells}, grid.delimiter, [], self._decimal
        )

    def text(self, name: str) -> str:
        """The first cell of a row, or "" if there is none."""
        cells = self.table(name).columns[name]
        return cell_text(cells[0]) if cells else ""

    def numbers(self, name: str) -> Float[np.ndarray, " column"]:
        return np.array(self.table(name).numbers(name))

    def number(self, name: str, least: float = 0) -> float | None:
        """A field that holds one number. DLMtool takes a zero CV for a missing one."""
        table = self.table(name)
        values = table.numbers(name)
        if len(values) > 1:
            raise table.error(1, f"{name} has {len(values)} values. Give one.")
        if values and not least <= values[0] < 1e9:
            raise table.error(0, f"{name} is {values[0]:g}. Correct it, or leave it blank.")
        return values[0] if values and (values[0] or least < 0) else None

    def series(self, name: str, count: int, constant: bool = False) -> Float[np.ndarray, " year"]:
        """A value for each year. If the field may be `constant`, one value serves them all."""
        table = self.table(name)
        values = table.numbers(name)
        if len(values) > count:
            raise table.error(count, f"{name} has more values than the {count} years. Align them.")
        if constant and len(values) == 1:
            return np.full(count, values[0])
        return np.array(values + [math.nan] * (count - len(values)))

    def index_numbers(self) -> list[int]:
        """Those of the additional indices, Index 1 and so on."""
        matches = (re.fullmatch(r"index([1-9]\d{0,2})", key) for key in self._rows)
        return [int(match[1]) for match in matches if match]

    def _written(self, names: tuple[str, ...]) -> list[str]:
        return [self._names[_key(name)] for name in names if _key(name) in self._names]

    def settle(self, *names: str) -> None:
        """These rows are carried over, or have a note of their own."""
        self._options.settle(*self._written(names))

    def pass_over(self, reason: str, *names: str) -> None:
        self._options.pass_over(reason, *self._written(names))

    def close(self, draft: Draft) -> None:
        self._options.close(draft, "The rows")

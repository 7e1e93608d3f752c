"""CMSY's ID file, which has a row of settings for each stock."""

from dataclasses import replace
from pathlib import Path

from dlmodels.importing.drafting.options import Options
from dlmodels.tables.cells.cell import Cell, cell_text, header_word
from dlmodels.tables.cells.numbers import is_missing
from dlmodels.tables.grids.grid import read_grids
from dlmodels.tables.layout.header import find_header
from dlmodels.tables.layout.layout import Layout
from dlmodels.tables.reader import UNUSED_NOTE, read_rows
from dlmodels.tables.sources import Request
from dlmodels.tables.table import Table

_LAYOUT = Layout(
    "stocks",
    {"stock": (), "resilience": ()},
    ("stock", "resilience"),
    "CMSY's ID file has Stock and Resilience.",
)
# The columns that mean something here, as CMSY 2019 and CMSY++ spell them.
_COLUMNS = (
    *("Stock", "StartYear", "EndYear", "M", "Resilience", "r.low", "r.hi", "btype", "force.cmsy"),
    *("stb.low", "stb.hi", "int.yr", "intb.low", "intb.hi", "endb.low", "endb.hi", "e.creep"),
    *("q.start", "q.end", "Name", "ScientificName"),
)
_LABELS = (
    *("Continent", "Region", "Subregion", "Group", "EnglishName", "SpecCode", "Source"),
    *("Comment", "Comments", "MinOfYear", "MaxOfYear"),
)
_REFERENCE_POINTS = (
    *("Flim", "Fpa", "Blim", "Bpa", "Bmsy", "Fmsy", "MSY", "MSYBtrigger", "B40", "Fofl", "last_F"),
)


def _letters(header: Cell) -> str:
    return header_word(header).replace("_", "").replace("bio", "b")


_SPELLINGS = {_letters(name): name for name in (*_COLUMNS, *_LABELS, *_REFERENCE_POINTS)}


class Settings(Options):
    """The cells of a stock's row in the ID file that hold something, by their headers."""

    def __init__(self, row: Table) -> None:
        super().__init__()
        if len(row.places) > 1:
            raise row.error(1, "this stock has an earlier row. Keep one.")
        self.row = row
        for name, (cell,) in row.columns.items():
            if not is_missing(cell):
                self[name] = cell

    def number(self, name: str) -> float | None:
        """Take a column that must hold a number, if it holds anything."""
        return None if self.take(name) is None else self.row.numbers(name)[0]

    def ends(self, stem: str) -> tuple[float, float] | None:
        """Take a range. CMSY uses none that lacks an end."""
        if f"{stem}.low" not in self or f"{stem}.hi" not in self:
            return None
        lower, upper = sorted(self.number(f"{stem}.{end}") or 0.0 for end in ("low", "hi"))
        return lower, upper

    def pass_over_labels(self) -> None:
        """Account for the columns that CMSY only prints."""
        self.pass_over("They only label the stock", "Stock", *_LABELS)
        self.pass_over("They come from other assessments, for comparison", *_REFERENCE_POINTS)


def read_id_file(path: Path) -> tuple[dict[str, Table], list[str]]:
    """Each stock's row with every column of the file, known or not; and notes."""
    table = read_rows(path, _LAYOUT)
    header = find_header(read_grids(Request(path), "stocks"), _LAYOUT, str(path))
    by_place = dict(header.rows)
    rows = [by_place[place] for place in table.places]
    if all(len(cells) == len(header.cells) + 1 for _, cells in header.rows[:3]):
        rows = [row[1:] for row in rows]  # R writes row names with no header over them
    columns = {"Stock": table.columns["stock"]}
    for at, heading in enumerate(header.cells):
        name = _SPELLINGS.get(_letters(heading), cell_text(heading) or f"column {at + 1}")
        if name in columns and name != "Stock":
            name = f"{name} in column {at + 1}"
        columns.setdefault(name, [row[at] if at < len(row) else "" for row in rows])
    notes = [note for note in table.notes if UNUSED_NOTE not in note]
    return replace(table, columns=columns, headers={}).split("Stock"), notes

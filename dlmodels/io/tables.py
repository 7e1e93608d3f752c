"""The one table reader: finds the header, names the columns and reads cells by column."""

import math
import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from dlmodels.errors import InputError
from dlmodels.io.grids import SPECIAL_STARTS, Cell, Grid, file_grids, frame_grid
from dlmodels.io.numbers import evident_decimal_mark, is_ambiguous, is_missing, parse_number

TableSource: TypeAlias = str | os.PathLike[str] | pd.DataFrame

_HEADER_WITHIN = 50
_SUMMARY_WORDS = {
    *("total", "grand_total", "sum", "subtotal"),
    *("mean", "average", "median", "weighted_mean", "weighted_average"),
}


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of table."""

    kind: str
    spellings: Mapping[str, Sequence[str]]
    """Each column's name, and the other headers that mean it, best first."""
    required: Sequence[str]
    hint: str = "Several series go one under another, with a column that names them."
    """What to say when the required columns are not found."""


@dataclass
class Table:
    """The data rows of a source, by column."""

    source: str
    places: list[str]
    columns: dict[str, list[Cell]]
    delimiter: str | None
    notes: list[str]

    def error(self, row: int, problem: str) -> InputError:
        """An error that names the file and the row."""
        return InputError(f"{self.source}, {self.places[row]}: {problem}")

    def note(self, text: str) -> None:
        """Record something that was settled without asking."""
        self.notes.append(f"{Path(self.source).name}: {text}")

    def texts(self, column: str) -> list[str]:
        """A column of names, none of them blank."""
        labels = [f"{c:.15g}" if isinstance(c, float) else c for c in self.columns[column]]
        if "" in labels:
            raise self.error(labels.index(""), f"the {column} name is blank. Give it on every row.")
        escaped = tuple(f"'{start}" for start in SPECIAL_STARTS)
        return [label[1:] if label.startswith(escaped) else label for label in labels]

    def labels(self, column: str) -> list[str]:
        """A column of names that group the rows, so that no two may be nearly the same."""
        labels = self.texts(column)
        spellings: dict[str, str] = {}
        for row, label in enumerate(labels):
            letters = re.sub(r"[\s_]|\.$", "", unicodedata.normalize("NFKC", label).casefold())
            if spellings.setdefault(letters, label) != label:
                raise self.error(
                    row,
                    f"the {column} '{label}' is nearly '{spellings[letters]}'. Spell them alike if "
                    "they are one, or rename one if they are two.",
                )
        return labels

    def years(self) -> list[int]:
        """The year of each row."""
        years = []
        for row, cell in enumerate(self.columns["year"]):
            year = _year(cell)
            if year is None:
                raise self.error(row, f"'{cell}' is not a year. Give a whole year such as 1998.")
            years.append(year)
        return years

    def numbers(self, column: str) -> list[float]:
        """A column of finite numbers, with NaN where a value is missing."""
        cells = self.columns[column]
        mark = self._decimal_mark(column)
        values = []
        for row, cell in enumerate(cells):
            value = parse_number(cell, mark) if isinstance(cell, str) else cell
            if is_missing(cell):
                value = math.nan
            elif value is None or math.isinf(value):
                raise self.error(
                    row,
                    f"the {column} '{cell}' is not a number. Write digits only, with '{mark}' "
                    "as the decimal mark like the other rows. Write 15% as 0.15, and leave an "
                    "unknown value blank.",
                )
            values.append(value)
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

    def _decimal_mark(self, column: str) -> str:
        texts = {row: c for row, c in enumerate(self.columns[column]) if isinstance(c, str)}
        mark = evident_decimal_mark(texts.values())
        if mark is None:
            others = [c for name in self.columns if name != "year" for c in self.columns[name]]
            mark = evident_decimal_mark(cell for cell in others if isinstance(cell, str))
        doubtful = {row: text for row, text in texts.items() if is_ambiguous(text)}
        # Semicolons are the habit of the countries that write a thousand as 1.000, and 850 beside
        # 1.100 is the other sign of it.
        whole = max((int(text) for text in texts.values() if text.isdecimal()), default=0)
        dwarfed = all(abs(float(text.replace(",", "."))) < whole for text in doubtful.values())
        for row, text in doubtful.items():
            if mark is None and ("," in text or self.delimiter == ";" or dwarfed):
                raise self.error(
                    row,
                    f"the {column} '{text}' could have a decimal mark or a thousands separator. "
                    "Save the table without thousands separators, or with one more decimal place.",
                )
        mark = mark or "."
        grouped = next((text for text in doubtful.values() if mark not in text), None)
        if grouped:
            self.note(f"'{grouped}' was read as {parse_number(grouped, mark):g}, and so on.")
        return mark


def _year(cell: Cell) -> int | None:
    if isinstance(cell, str):
        match = re.fullmatch(
            r"'?(\d{1,4})([.,]0{1,2}|\.0+)?", re.sub(r"^([12])[,. ](\d{3})$", r"\1\2", cell)
        )
        return int(match[1]) if match else None
    return int(cell) if cell.is_integer() and 0 <= cell <= 9999 else None


def _header_word(cell: Cell) -> str:
    """A header without case, punctuation or units in brackets."""
    # R rewrites "Score (1-3)" as "Score..1.3.".
    text = re.sub(r"[(\[].*?[)\]]|(?<=\w)\.\.\w.*\.$", "", str(cell).lower())
    return re.sub(r"[\W_]+", "_", text).strip("_")


def _match_columns(cells: list[Cell], layout: Layout) -> dict[str, list[int]]:
    """The positions of the headers that could be each column."""
    words = [_header_word(cell) for cell in cells]
    found: dict[str, list[int]] = {}
    for name, others in layout.spellings.items():
        taken = {position for positions in found.values() for position in positions}
        positions = [
            i for i, word in enumerate(words) if word in (name, *others) and i not in taken
        ]
        exact = [i for i in positions if words[i] == name]
        if positions:
            found[name] = exact or positions
    return found


def _find_header(grid: Grid, layout: Layout) -> int | None:
    for position, (_, cells) in enumerate(grid.rows[:_HEADER_WITHIN]):
        if set(layout.required) <= set(_match_columns(cells, layout)):
            following = next((row for _, row in grid.rows[position + 1 :] if any(row)), [])
            # A title such as "Catch by year" splits into words that look like a header.
            if grid.delimiter != " " or not following or len(following) - len(cells) in (0, 1):
                return position
    return None


def _choose_grid(source: TableSource, layout: Layout) -> tuple[Grid, int]:
    if isinstance(source, pd.Series):
        source = source.rename(layout.required[-1]).rename_axis("year").to_frame()
    if isinstance(source, pd.DataFrame):
        name = f"the {layout.kind} DataFrame"
        grids = [frame_grid(source, name)]
    elif isinstance(source, str | os.PathLike):
        name = str(source)
        grids = list(file_grids(Path(source)))
    else:
        raise InputError(f"{layout.kind}: got {source!r}. Give a file name or a DataFrame.")
    found = [(grid, row) for grid in grids if (row := _find_header(grid, layout)) is not None]
    if not found:
        first = next((cells for _, cells in grids[0].rows if any(cells)), None) if grids else None
        seen = f"begins '{', '.join(map(str, first))[:80]}'" if first else "is empty"
        rows = [cells for grid in grids for _, cells in grid.rows[:_HEADER_WITHIN]]
        best = max([[], *rows], key=lambda row: len(_match_columns(row, layout)))
        lacking = [name for name in layout.required if name not in _match_columns(best, layout)]
        raise InputError(
            f"{name}: found no header with the columns {' and '.join(layout.required)}; the table "
            f"{seen}. Add or rename a column for {' and '.join(lacking or layout.required)}. "
            f"{layout.hint}"
        )
    if found[0][0].sheet is not None and len(found) > 1:
        titles = ", ".join(f"'{grid.sheet}'" for grid, _ in found)
        found = [pair for pair in found if _header_word(pair[0].sheet or "") == layout.kind]
        if len(found) != 1:
            raise InputError(
                f"{name}: the sheets {titles} all fit. Name one '{layout.kind}', or put their "
                "rows on one sheet."
            )
    return found[0]


def _data_rows(grid: Grid, header_row: int, table: Table) -> list[tuple[str, list[Cell]]]:
    """The rows under the header, without blanks, comments, repeated headers and footnotes."""
    header = grid.rows[header_row][1]
    rows = [
        (place, cells)
        for place, cells in grid.rows[header_row + 1 :]
        if any(cell != "" for cell in cells) and cells != header
    ]
    comments = [place for place, cells in rows if grid.delimiter and str(cells[0]).startswith("#")]
    if comments:
        table.note(f"left out {len(comments)} comment(s) starting with #, from {comments[0]}.")
    rows = [(place, cells) for place, cells in rows if place not in comments]
    if len(rows) > 1 and _is_units(rows[0][1]) and not _has_label(rows[0][1], rows):
        table.note(f"took {rows.pop(0)[0]} for units, and left it out.")
    while rows and _is_footnote(rows[-1][1]) and not _has_label(rows[-1][1], rows):
        place, cells = rows.pop()
        table.note(f"left out the text on {place}: '{next(c for c in cells if c != '')}'.")
    # R's write.table puts row names in a first column that has no header.
    if rows and all(len(cells) == len(header) + 1 for _, cells in rows):
        names = [str(cells[0]) for _, cells in rows]
        if all(name.isdigit() and int(name) < 1000 for name in names) and all(
            cells[-1] != "" for _, cells in rows
        ):
            return [(place, cells[1:]) for place, cells in rows]
    return rows


def _has_label(cells: list[Cell], rows: list[tuple[str, list[Cell]]]) -> bool:
    """Whether a row with no numbers still names a stock or the like that has numbers elsewhere."""
    labels = {(i, cell) for i, cell in enumerate(cells) if not is_missing(cell)}
    return any(
        labels & set(enumerate(row)) and not _is_units(row) for _, row in rows if row is not cells
    )


def _is_units(cells: list[Cell]) -> bool:
    return all(isinstance(cell, str) and not re.search(r"\d", cell) for cell in cells)


def _is_footnote(cells: list[Cell]) -> bool:
    filled = [cell for cell in cells if cell != ""]
    return all(isinstance(cell, str) for cell in filled) and (
        not any(re.match(r"[+-]?[\d.]", str(cell)) for cell in filled)
        or (
            re.match(r"\W*(source|note)s?\b", str(filled[0]), re.IGNORECASE) is not None
            and sum(parse_number(str(cell), ".") is not None for cell in filled) < 2
        )
    )


def read_table(source: TableSource, layout: Layout) -> Table:
    """Read CSV, TSV, space-separated text, xlsx or a DataFrame as a table of this layout."""
    grid, header_row = _choose_grid(source, layout)
    header_place, header = grid.rows[header_row]
    matched = _match_columns(header, layout)
    for name, positions in matched.items():
        if len(positions) > 1:
            rivals = " and ".join(f"'{header[position]}'" for position in positions)
            raise InputError(
                f"{grid.source}, {header_place}: {rivals} could each be the {name} column. "
                f"Name only one of them '{name}'."
            )
    used = {name: positions[0] for name, positions in matched.items()}
    table = Table(grid.source, [], {name: [] for name in used}, grid.delimiter, grid.notes)
    unused = [f"'{cell}'" for i, cell in enumerate(header) if cell != "" and i not in used.values()]
    if unused:
        table.note(f"did not use the column(s) {', '.join(unused)}.")
    width = max(i for i, cell in enumerate(header) if cell != "") + 1
    for place, cells in _data_rows(grid, header_row, table):
        if any(cell != "" for cell in cells[width:]):
            raise InputError(
                f"{grid.source}, {place}: this row has more cells than the header. Remove "
                "thousands separators and stray cells, and use '.' as the decimal mark."
            )
        cells = cells + [""] * (width - len(cells))
        dated = "year" in used and _year(cells[used["year"]]) is not None
        summaries = [word for word in map(_header_word, cells) if word in _SUMMARY_WORDS]
        if summaries and not dated:
            table.note(f"left out the {summaries[0].split('_')[-1]} on {place}.")
            continue
        table.places.append(place)
        for name, position in used.items():
            table.columns[name].append(cells[position])
    if not table.places:
        raise InputError(f"{grid.source}: there are no rows under the header. Add the data.")
    return table

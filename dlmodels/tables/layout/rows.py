"""Telling a table's data from its comments, units, totals and footnotes."""

import re
from collections.abc import Callable

from dlmodels.base.errors import InputError
from dlmodels.tables.cells.cell import Cell, Row, header_tokens, header_word, to_width
from dlmodels.tables.cells.numbers import is_missing, parse_number
from dlmodels.tables.cells.times import as_time
from dlmodels.tables.layout.header import Header

_SUMMARY_WORDS = {
    *("total", "totals", "grand_total", "sum", "subtotal"),
    *("mean", "average", "median", "weighted_mean", "weighted_average"),
}
_MOST_SHOWN = 3
_MOST_FOOTNOTES = 50


def _is_units(cells: list[Cell]) -> bool:
    return all(
        isinstance(c, str) and not re.search(r"\d", re.sub(r"1?,?000", "", c)) for c in cells
    )


def _is_footnote(cells: list[Cell]) -> bool:
    filled = [cell for cell in cells if cell != ""]
    if not all(isinstance(cell, str) for cell in filled):
        return False
    texts = [str(cell) for cell in filled]
    if not any(re.match(r"[+-]?[\d.]", text) for text in texts):
        return True
    numbers = sum(parse_number(text, ".") is not None for text in texts)
    if re.match(r"\W*(source|note)s?\b|\*", texts[0], re.IGNORECASE):
        return numbers < 2
    numbered = re.match(r"\d+[.)/]? [^\W\d]\S* \S", texts[0])  # as in "1) Provisional data"
    return numbered is not None and numbers == 0


def _without_text(header: Header, note: Callable[[str], None]) -> tuple[list[Row], list[Cell]]:
    """The rows that may be data, and the row of units if there is one."""
    rows, comments, units = [], [], list[Cell]()
    for place, cells in header.rows:
        if header.grid.delimiter and re.match("#(?!N/A)", str(cells[0])):
            comments.append(place)
        elif cells != header.cells and not re.fullmatch(r"[-=_:+ ]{3,}", "".join(map(str, cells))):
            rows.append((place, cells))
    if comments:
        note(f"left out {len(comments)} comment(s) starting with #, from {comments[0]}.")
    # A row with no numbers is still data if it names a stock or the like that has some elsewhere.
    edges = {
        (i, cell) for _, cells in rows[:1] + rows[-_MOST_FOOTNOTES:] for i, cell in enumerate(cells)
    }
    labels = {
        pair
        for _, cells in rows
        for pair in edges.intersection(enumerate(cells))
        if not is_missing(pair[1]) and not _is_units(cells) and not _is_footnote(cells)
    }
    if len(rows) > 1 and _is_units(rows[0][1]) and labels.isdisjoint(enumerate(rows[0][1])):
        place, units = rows.pop(0)
        note(f"took {place} for units.")
    for _ in range(_MOST_FOOTNOTES):
        if rows and _is_footnote(rows[-1][1]) and labels.isdisjoint(enumerate(rows[-1][1])):
            place, cells = rows.pop()
            note(f"left out the text on {place}: '{next(c for c in cells if c != ''):.80}'.")
    return rows, units


def _without_row_numbers(rows: list[Row], width: int) -> list[Row]:
    """R's write.table puts them in a first column that has no header."""
    numbered = all(
        len(cells) == width + 1 and re.fullmatch(r"\d{1,6}", str(cells[0])) and cells[-1] != ""
        for _, cells in rows
    )
    if rows and numbered and min(int(cells[0]) for _, cells in rows) < 1000:
        return [(place, cells[1:]) for place, cells in rows]
    return rows


def _summary_word(cells: list[Cell], year: int | None) -> str | None:
    """Where rows have years, one that lacks its year needs only to hold such a word."""
    if year is not None and as_time(cells[year]) is not None:
        return None
    texts = [cell for cell in cells if isinstance(cell, str)]
    if year is None:
        return next((word for word in map(header_word, texts) if word in _SUMMARY_WORDS), None)
    words = (word for text in texts for word in header_tokens(text))
    found = next((word for word in words if word in _SUMMARY_WORDS), None)
    return found or ("total" if "All" in texts[:1] else None)


def data_rows(
    header: Header, year: int | None, note: Callable[[str], None]
) -> tuple[list[Row], list[Cell]]:
    """The rows of data and of units, as wide as the header. `year` is that column's position."""
    width = max(i for i, cell in enumerate(header.cells) if cell != "") + 1
    rows, summaries, strays = [], [], []
    found, units = _without_text(header, note)
    for place, given in _without_row_numbers(found, len(header.cells)):
        cells = to_width(given, width)
        # In a CSV file, a number split at its comma spills past the header's last delimiter.
        if any(cell != "" for cell in given[len(header.cells) :]) and header.grid.delimiter:
            raise InputError(
                f"{header.grid.source}, {place}: this row has more cells than the header. Remove "
                "thousands separators and stray cells, and use '.' as the decimal mark."
            )
        if any(cell != "" for cell in given[width:]):
            strays.append(place)
        if word := _summary_word(cells, year):
            summaries.append(f"left out the {word.split('_')[-1]} on {place}.")
        elif header.grid.delimiter == " " and 1 < len(given) < width:
            raise InputError(
                f"{header.grid.source}, {place}: this row has fewer cells than the header, and "
                "spaces do not show which is blank. Write NA there, or save the table as CSV."
            )
        elif not all(map(is_missing, cells)):
            rows.append((place, cells))
    for summary in summaries[:_MOST_SHOWN]:
        note(summary)
    if len(summaries) > _MOST_SHOWN:
        note(f"left out {len(summaries) - _MOST_SHOWN} more such rows.")
    if strays:
        note(f"did not use the cells beyond the last header, from {strays[0]}.")
    if not rows:
        raise InputError(f"{header.grid.source}: there are no rows under the header. Add the data.")
    return rows, to_width(units, width)

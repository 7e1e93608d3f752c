"""Tables whose years run across the page."""

import re
from itertools import pairwise

from dlmodels.tables.cells.cell import Cell, Row, as_year, cell_text, is_calendar_year, to_width
from dlmodels.tables.cells.numbers import starts_as_number

# R and pandas number a repeated header.
_FLAG = re.compile(r"(?i)([._]*\d+)?|(\d{4}.)?(s|symbol|status|flag)(\W+\d+\W?|_\d+)?|Y\d{4}F")


def year_columns(cells: list[Cell]) -> list[int]:
    """The positions of the headers that are years."""
    return [at for at, cell in enumerate(cells) if is_calendar_year(cell)]


def first_year_column(cells: list[Cell]) -> int | None:
    """Where the years begin, if these headers are some labels and then years."""
    years = year_columns(cells)
    first = min(years, default=0)
    if not first or len(years) < max(len(cells) - first - 1, 3):
        return None
    # A row of catches can lie in the range of years, but does not go up in even steps.
    steps = [b - a for a, b in pairwise(sorted({as_year(cells[at]) or 0 for at in years}))]
    if not steps or (len(set(steps)) > 1 and 2 * steps.count(1) < len(steps)):
        return None
    while first > 1 and re.search(r"\d{4}", cell_text(cells[first - 1])):
        first -= 1  # a period such as pre-1950 is to be refused, and not taken for a label
    return first


def padded(cells: list[Cell], rows: list[Row]) -> tuple[list[Cell], list[Row]]:
    """Headers and rows, all as wide as the widest."""
    width = max([len(cells), *(len(row) for _, row in rows)])
    return to_width(cells, width), [(place, to_width(row, width)) for place, row in rows]


def turn(cells: list[Cell], rows: list[Row], first: int) -> tuple[list[Cell], list[Row]]:
    """A row for each year and a column for each series. The years begin at `first`."""
    cells, rows = padded(cells, rows)
    # Labels that are the same in every row, such as a unit, do not tell the series apart.
    varying = [i for i in range(first) if len({row[i] for _, row in rows if any(row[first:])}) > 1]
    names = [" ".join(cell_text(row[i]) for i in varying or [first - 1]).strip() for _, row in rows]
    turned = [
        (f"column {i + 1}", [cells[i], *(row[i] for _, row in rows)])
        for i in range(first, len(cells))
    ]
    return ["year", *names], [row for row in turned if any(cell != "" for cell in row[1])]


def label_columns(cells: list[Cell]) -> list[int]:
    """The positions of the headers that are neither years nor the flags beside them."""
    return [
        at
        for at, cell in enumerate(cells)
        if not is_calendar_year(cell)
        and not (at and is_calendar_year(cells[at - 1]) and _FLAG.fullmatch(str(cell)))
    ]


def without_flags(cells: list[Cell], rows: list[Row]) -> tuple[list[Cell], list[Row]]:
    """Less the columns of flags, if each year has one beside it and they hold no numbers."""
    years = year_columns(cells)
    flags = {at + 1 for at in years} - {*years, *label_columns(cells)}
    numbered = any(
        starts_as_number(cell) for _, row in rows for at, cell in enumerate(row) if at in flags
    )
    if len(flags) < len(years) or numbered:
        return cells, rows
    kept = [
        (place, [cell for at, cell in enumerate(row) if at not in flags]) for place, row in rows
    ]
    return [cell for at, cell in enumerate(cells) if at not in flags], kept


def melt(cells: list[Cell], rows: list[Row], value: str) -> tuple[list[Cell], list[Row]]:
    """A row for each year from a row's first value to its last, with its labels and any flag."""
    years, labels = year_columns(cells), label_columns(cells)
    flags = set(range(len(cells))) - {*years, *labels}
    melted: list[Row] = []
    for place, row in rows:
        given = [at for at in years if row[at] != ""]
        if not given:
            continue
        for at in years[years.index(given[0]) : years.index(given[-1]) + 1]:
            flag = row[at + 1] if at + 1 in flags else ""
            own = [*(row[i] for i in labels), cells[at], row[at], flag]
            melted.append((f"{place}, year {as_year(cells[at])}", own))
    return [*(cells[i] for i in labels), "year", value, "status"], melted

"""Headers of several rows, in which a name over merged cells belongs to each column under it."""

from typing import NamedTuple

from dlmodels.tables.cells.cell import Cell, Row, cell_text, is_unnamed, to_width
from dlmodels.tables.cells.meanings import mentions, squashed, without_units
from dlmodels.tables.cells.numbers import is_missing, parse_number
from dlmodels.tables.cells.times import as_time
from dlmodels.tables.cells.units import unit_of
from dlmodels.tables.cells.vocabulary import YEARS
from dlmodels.tables.columns.errors import ERRORS

_MOST_ROWS = 3
_ERROR_NAMES = {squashed(name) for kind, others in ERRORS.items() for name in (kind, *others)}


class Joined(NamedTuple):
    """A header in one row."""

    cells: list[Cell]
    groups: list[str]
    """What stood over each column whose own name was enough to tell it from the others."""
    rows_used: int
    """How many of the rows below belonged to the header."""


def _texts(cells: list[Cell], width: int) -> list[str]:
    return ["" if is_unnamed(cell) else cell_text(cell) for cell in to_width(cells, width)]


def _has_numbers(cells: list[str]) -> bool:
    return any(parse_number(cell, ".") is not None for cell in cells)


def _repeats(names: list[str]) -> bool:
    """Whether a name stands twice. Plain errors may, since they go with the series in order."""
    given = [name for name in names if name and squashed(name) not in _ERROR_NAMES]
    return len(set(given)) < len(given)


def _is_lower_row(upper: list[str], lower: list[str], year: int) -> bool:
    """Whether a row under the header divides its columns, as a row of units does not."""
    if lower[year] not in ("", upper[year]) or lower == upper or not any(lower):
        return False
    if all(is_missing(cell) or parse_number(cell, ".") is not None for cell in lower):
        return False
    first = next(at for at, name in enumerate(upper) if name)
    spanned = any(own and not name for name, own in zip(upper[first:], lower[first:], strict=True))
    return not _has_numbers(lower) and (spanned or _repeats(upper))


def _is_upper_row(upper: list[Cell], lower: list[str], year: int) -> bool:
    """Whether a row over the header names groups of its columns, as a title does not."""
    texts = _texts(upper, max(len(upper), len(lower)))
    filled = [at for at, text in enumerate(texts) if text and at != year]
    if not filled or filled[-1] >= len(lower) or texts[0].startswith("#"):
        return False
    if texts[year] and not mentions(texts[year], YEARS):
        return False
    if any(texts[at].endswith(":") for at in filled):
        return False
    if _repeats(lower):
        return True
    return not _has_numbers(texts) and filled[0] > year and filled[-1] > year + 1


def _spread(levels: list[list[str]], year: int) -> None:
    """Carry each name to the right, over the columns that a lower row names."""
    for depth, level in enumerate(levels[:-1]):
        given = [[*one] for one in levels[:depth]]
        for at in range(1, len(level)):
            same_group = all(one[at] == one[at - 1] for one in given)
            named_below = any(one[at] for one in levels[depth + 1 :])
            if not level[at] and named_below and same_group and year not in (at, at - 1):
                level[at] = level[at - 1]


def _name(parts: list[str]) -> str:
    """The parts of a column's name in one, with a unit in brackets."""
    *others, last = list(dict.fromkeys(part for part in parts if part)) or [""]
    if others and unit_of(f"({last})") and not without_units(last):
        last = f"({last.strip('()[]')})"
    return " ".join([*others, last])


def join_header(cells: list[Cell], above: list[Row], below: list[Row], year: int) -> Joined:
    """The header `cells`, with whichever rows above and below are parts of it.

    `year` is the position of that column.
    """
    width = max([len(cells), *(len(row) for _, row in below[:1])])
    levels, used = [_texts(cells, width)], 0
    for _, row in below[:_MOST_ROWS]:
        lower = _texts(row, width)
        if as_time(lower[year]) is not None or not _is_lower_row(levels[-1], lower, year):
            break
        levels.append(lower)
        used += 1
    raised = 0
    for _, row in reversed(above[-_MOST_ROWS:]):
        if not _is_upper_row(row, levels[0][: len(cells)], year):
            break
        levels.insert(0, _texts(row, width))
        raised += 1
    if len(levels) == 1:
        return Joined(cells, [""] * len(cells), 0)
    _spread(levels, year)
    own, groups, whole = (
        [_name([level[at] for level in part]) for at in range(width)]
        for part in (levels[raised:], levels[:raised], levels)
    )
    names: list[Cell] = [*whole]
    if _repeats(own):
        groups = [""] * width
    else:
        names = [name or full for name, full in zip(own, whole, strict=True)]
        groups = [group if name else "" for name, group in zip(own, groups, strict=True)]
    names = [name or cell for name, cell in zip(names, to_width(cells, width), strict=True)]
    names[year], groups[year] = cells[year], ""
    while len(names) > len(cells) and names[-1] == "":
        names.pop()
    return Joined(names, groups[: len(names)], used)

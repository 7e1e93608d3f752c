"""Times within a year, as decimal years with months of equal length: 1 October 2001 is 2001.75."""

import re
from collections.abc import Callable, Collection

from dlmodels.tables.cells.cell import Cell, as_year, cell_text, dressed_year
from dlmodels.tables.cells.vocabulary import MONTHS

_YEAR = r"(?P<year>[12]\d{3})"
_DECIMAL = re.compile(r"[12]\d{3}[.,]\d+")
_CLOCK = r"(?:[ T][\d:.Z]+)?"
_ISO = re.compile(rf"{_YEAR}(?:[-/]|M)(?P<month>\d\d)(?:[-/](?P<day>\d\d){_CLOCK})?")
_DAY_FIRST = re.compile(rf"(?P<day>\d\d?)[-/.](?P<month>\d\d?)[-/.]{_YEAR}{_CLOCK}")
_MONTH_FIRST = re.compile(rf"(?P<month>\d\d?)[-/.](?P<day>\d\d?)[-/.]{_YEAR}{_CLOCK}")
_NAMED = re.compile(rf"(?:(?P<day>\d\d?)[- ])?(?P<month>[A-Za-z]{{3,9}}|\d\d?)[- /]{_YEAR}")
_QUARTER = re.compile(rf"{_YEAR}[- ]?Q(?P<quarter>[1-4])")


def _dated(pattern: re.Pattern[str], cell: Cell) -> float | None:
    if (match := pattern.fullmatch(cell_text(cell))) is None:
        return None
    parts = match.groupdict()
    if "quarter" in parts:
        return int(parts["year"]) + (int(parts["quarter"]) - 1) / 4
    name, day = parts["month"], int(parts["day"] or 1)
    month = int(name) if name.isdigit() else MONTHS.get(name.lower(), 0)
    if not (1 <= month <= 12 and 1 <= day <= 31):
        return None
    return int(parts["year"]) + (month - 1 + (day - 1) / 31) / 12


def as_time(cell: Cell) -> float | None:
    """The time that a cell gives by itself. A date such as 03/04/2001 has its day first."""
    text = cell_text(cell)
    if _DECIMAL.fullmatch(text):
        return float(text.replace(",", "."))
    if (year := as_year(cell)) is not None:
        return float(year)
    dates = (_dated(one, cell) for one in (_ISO, _DAY_FIRST, _MONTH_FIRST, _NAMED, _QUARTER))
    return next((time for time in dates if time is not None), None)


def time_reader(cells: Collection[Cell]) -> tuple[Callable[[Cell], float | None], bool]:
    """How to read a column's cells, and whether its dates could be day first or month first.

    By itself 2001-02 is a split year and 2001-12-31 stands for its whole year, but not among the
    other months and days of a year.
    """
    fitting = [
        one for one in (_ISO, _DAY_FIRST, _MONTH_FIRST) if all(_dated(one, c) for c in cells)
    ]
    if not fitting:
        return as_time, False
    days = {(_dated(fitting[0], cell) or 0) % 1 for cell in cells}
    split = all(dressed_year(cell) and len(cell_text(cell)) == 7 for cell in cells)
    if split or (all(map(dressed_year, cells)) and max(days) - min(days) < 1e-6):
        return as_time, False
    doubtful = any(_dated(fitting[0], cell) != _dated(fitting[-1], cell) for cell in cells)
    return lambda cell: _dated(fitting[0], cell), doubtful

"""A cell of any table, and the words of a header."""

import math
import re
import unicodedata
from numbers import Real
from typing import TypeVar

import pandas as pd

from dlmodels.tables.cells.numbers import without_footnote_mark

Cell = str | float
"""Text, or a number from a source that has types. A blank is the empty string."""

Row = tuple[str, list[Cell]]
"""A row's place, as an error message would name it, and its cells."""

SPECIAL_STARTS = ("=", "+", "-", "@", "#", "'")
"""Text that could pass for a formula or a comment is written to CSV behind an apostrophe."""

UNCALCULATED = "formula with no stored value"

_Item = TypeVar("_Item", bound=Cell)
_LONGEST_HEADER = 200
_YEAR = re.compile(r"['XY]?(\d{1,4})(?:[.,]0{1,2}|\.0+)?|\[(\d{4})\]|X\.(\d{4})\.")
_REMARKED_YEAR = re.compile(
    r"(?:[FC]Y ?|(?=\d{4}.))(\d{4})(?: ?\([^\d()]+\)|p|-(?:01-01|12-31)(?: 00:00:00)?)?"
)
_SPLIT_YEAR = re.compile(r"(\d{4}) ?[/\-\u2013] ?(\d\d|\d{4})")


def as_cell(value: object) -> Cell:
    """A value of any type, with its spaces tidied."""
    if not isinstance(value, str):
        if value is None or value is pd.NA:
            return ""
        if isinstance(value, Real) and not isinstance(value, bool) and not abs(value) > 1e308:  # type: ignore[operator]
            return "" if math.isnan(value) else float(value)
        value = str(value)
    if not value.isascii():
        value = unicodedata.normalize("NFC", value).replace("\u200b", "")
    return " ".join(value.split())


def cell_text(cell: Cell) -> str:
    """A cell as it would be typed, less the apostrophe that keeps a spreadsheet from running it."""
    text = f"{cell:.15g}" if isinstance(cell, float) else cell
    escaped = text.startswith("'") and text[1:].startswith(SPECIAL_STARTS)
    return text[1:] if escaped else text


def to_width(cells: list[_Item], width: int) -> list[_Item | str]:
    """A row cut to this width, or filled out to it with blanks."""
    return [*cells[:width], *[""] * (width - len(cells))]


def dressed_year(cell: Cell) -> int | None:
    """The year of 1998/99, which is that of its start; of FY1998, 1998 (est.) or a year's date."""
    if not isinstance(cell, str):
        return None
    if (split := _SPLIT_YEAR.fullmatch(cell)) and str(int(split[1]) + 1).endswith(split[2]):
        return int(split[1])
    match = _REMARKED_YEAR.fullmatch(cell)
    return int(match[1]) if match else None


def as_year(cell: Cell) -> int | None:
    """The year that a cell gives, if it gives one."""
    if not isinstance(cell, str):
        return int(cell) if cell.is_integer() and 0 <= cell <= 9999 else None
    text = without_footnote_mark(cell)
    ungrouped = re.sub(r"^([12])[,. ](\d{3})$", r"\1\2", text)  # as in 1,998
    match = _YEAR.fullmatch(ungrouped)
    return int(match[match.lastindex or 1]) if match else dressed_year(text)


def is_calendar_year(cell: Cell) -> bool:
    """Whether a cell under no header can be taken for a year."""
    return 1500 <= (as_year(cell) or 0) <= 2200


def header_word(cell: Cell) -> str:
    """A header without case, punctuation, footnote marks or units in brackets."""
    text = without_footnote_mark(cell_text(cell)[:_LONGEST_HEADER]).lower()
    # R rewrites "Score (1-3)" as "Score..1.3.".
    text = re.sub(r"[(\[].*?[)\]]|(?<=\w)\.\.\w.*\.$", "", text)
    return re.sub(r"[\W_]+", "_", text).strip("_")


def header_tokens(cell: Cell) -> list[str]:
    """Every word of a header, those in brackets and in camelCase too."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell_text(cell)[:_LONGEST_HEADER])
    return re.findall(r"[^\W\d_]+|\d+|%", text.lower())


def is_division(cell: Cell) -> bool:
    """Whether a header is an area's code such as 4T, whose letter is no unit."""
    return re.fullmatch(r"\d[A-Z]{1,3}[a-z]?", str(cell)) is not None


def is_unnamed(cell: Cell) -> bool:
    """Whether a header is blank, or is what R, pandas or a pivot table writes for a blank one."""
    blank = r"|X(\.\d)?|Unnamed: \d+(_level_\d)?|\.\.\.\d+|row\.?names|Row Labels"
    return re.fullmatch(blank, str(cell)) is not None

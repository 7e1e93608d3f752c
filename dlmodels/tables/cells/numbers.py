"""Numbers as spreadsheets write them. A separator that could mean two things is never guessed."""

import math
import re
from collections.abc import Iterable

_MISSING = {
    *("", "na", "n/a", "n.a.", "nan", "null", "none", "#n/a", "<na>", "nd", "n.d.", "missing"),
    *("-", "--", "\u2013", "\u2014", ".", "..", "...", "?"),
    *(":", "n/d", "s/d", "confidential", "conf.", "withheld"),
}
MISSING_CODES = (-9, -99, -999, -9999, -99999, -99.9, -99.99, -999.9, -999.99)
_FOOTNOTE_MARKS = "*\u2020\u2021\u00b9\u00b2\u00b3\u2074\u2075\u1d43\u1d47\u1d9c"
_PLAINER = str.maketrans({chr(0xFEE0 + ord(c)): c for c in "0123456789+-.,"} | {"\u2212": "-"})
PLAIN_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_SPACED = re.compile(r"[+-]?\d{1,3}([ '\u2019]\d{3})+([.,]\d*)?")
_ONE_GROUP = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def is_missing(cell: object) -> bool:
    """Whether a cell is blank or says that its value is unknown."""
    if isinstance(cell, str):
        return cell.lower() in _MISSING
    return cell is None or (isinstance(cell, float) and math.isnan(cell))


def without_footnote_mark(text: str) -> str:
    """Text less a trailing star, dagger or superscript, and with plain digits for full-width."""
    return text.translate(_PLAINER).rstrip(_FOOTNOTE_MARKS + " ") or text


def has_footnote_mark(cell: object) -> bool:
    """Whether a cell ends in one."""
    return isinstance(cell, str) and cell.endswith(tuple(_FOOTNOTE_MARKS))


def starts_as_number(cell: object) -> bool:
    """Whether a cell is a number, or was meant as one."""
    return not isinstance(cell, str) or re.match(r"[<>~+\-\u2212 ]*[.,]?\d", cell) is not None


def parse_number(text: str, decimal_mark: str) -> float | None:
    """The finite value of `text`, or None if it is no number with this decimal mark."""
    text = without_footnote_mark(text).removeprefix("'")
    if _SPACED.fullmatch(text):
        text = re.sub("[ '\u2019]", "", text)
    group = "," if decimal_mark == "." else "."
    if group in text:
        grouped = rf"[+-]?[1-9]\d{{0,2}}([{group}]\d{{3}})+([{decimal_mark}]\d*)?"
        if not re.fullmatch(grouped, text):
            return None
        text = text.replace(group, "")
    text = text.replace(decimal_mark, ".")
    return float(text) if PLAIN_NUMBER.fullmatch(text) and math.isfinite(float(text)) else None


def is_ambiguous(text: str) -> bool:
    """Whether `text` is like 1,234: a number under both conventions, but not the same one."""
    return _ONE_GROUP.fullmatch(without_footnote_mark(text)) is not None


def evident_decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark shown by most of the cells that can be read only one way, if any can."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        readable = [mark for mark in votes if parse_number(cell, mark) is not None]
        if len(readable) == 1:
            votes[readable[0]] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None

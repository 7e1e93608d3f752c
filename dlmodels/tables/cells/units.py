"""The unit that a header, or a cell, gives."""

import re

from dlmodels.tables.cells.cell import Cell, cell_text, header_tokens, is_division

_UNITS = {
    **dict.fromkeys(("t", "mt", "tonnes", "tonne", "tons", "mtons", "tlw", "toneladas"), "t"),
    **dict.fromkeys(("kg", "kgs", "kilograms", "kilos"), "kg"),
    **dict.fromkeys(("lb", "lbs", "pounds"), "lb"),
    **dict.fromkeys(
        ("number", "numbers", "num", "individuals", "pieces", "pcs", "count", "counts"), "fish"
    ),
    **dict.fromkeys(("%", "percent", "pct"), "%"),
    "kt": "thousand t",
}
# These could as well be part of a name, such as the north or a fish trap.
_ONLY_IN_BRACKETS = {"n": "fish", "no": "fish", "fish": "fish"}
_MULTIPLES = {
    **dict.fromkeys(("000", "1000", "thousand", "thousands"), "thousand"),
    **dict.fromkeys(("million", "millions", "1000000"), "million"),
}
_POUND = 0.45359237e-3
TONNES = {
    "t": 1.0,
    "thousand t": 1e3,
    "kg": 1e-3,
    "thousand kg": 1.0,
    "lb": _POUND,
    "thousand lb": 1e3 * _POUND,
    "million lb": 1e6 * _POUND,
}
"""Each unit of weight in tonnes, from the most to the least preferred."""


def unit_of(header: Cell) -> str:
    """Such as "t", "thousand lb" or "fish"; or nothing. Of a rate, it is that of the amount."""
    if is_division(header):
        return ""
    bracket = re.search(r"[(\[](.*)[)\]]", cell_text(header)[:200])
    amount = re.split(r"/|[ _]per[ _]", bracket[1] if bracket else cell_text(header))[0]
    tokens = header_tokens(re.sub(r"1,000,000", "million", amount))
    if bracket:
        known, candidates = _UNITS | _ONLY_IN_BRACKETS, tokens
    else:
        known, candidates = _UNITS, tokens[-1:]
    unit = next((known[word] for word in candidates if word in known), "")
    multiple = next((_MULTIPLES[word] for word in tokens if word in _MULTIPLES), "")
    return f"{multiple} {unit}".strip()

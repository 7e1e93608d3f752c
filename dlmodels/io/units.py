"""The unit that a header, or a cell, gives."""

import re

from dlmodels.io.cells import Cell, cell_text, header_tokens

_UNITS = {
    **dict.fromkeys(("t", "mt", "tonnes", "tonne", "tons"), "t"),
    **dict.fromkeys(("kg", "kgs", "kilograms"), "kg"),
    **dict.fromkeys(("lb", "lbs", "pounds"), "lb"),
    **dict.fromkeys(("number", "numbers", "individuals", "pieces", "count", "counts"), "fish"),
    **dict.fromkeys(("%", "percent", "pct"), "%"),
    "kt": "thousand t",
}
# These could as well be part of a name, such as the north or a fish trap.
_ONLY_IN_BRACKETS = {"n": "fish", "no": "fish", "fish": "fish"}
_THOUSANDS = {"000", "1000", "thousand", "thousands"}


def unit_of(header: Cell) -> str:
    """Such as "t", "thousand lb" or "fish"; or nothing. Of a rate, it is that of the amount."""
    bracket = re.search(r"[(\[](.*)[)\]]", cell_text(header)[:200])
    amount = re.split(r"/|[ _]per[ _]", bracket[1] if bracket else cell_text(header))[0]
    tokens, known = header_tokens(amount), _UNITS | (_ONLY_IN_BRACKETS if bracket else {})
    unit = next((known[word] for word in (tokens if bracket else tokens[-1:]) if word in known), "")
    return f"{'thousand' * bool(_THOUSANDS & {*tokens})} {unit}".strip()

"""Which columns of a table of indices name the indices, and which give their timing."""

import re

import numpy as np

from dlmodels.tables.cells.cell import Cell, cell_text, header_word
from dlmodels.tables.cells.meanings import squashed
from dlmodels.tables.cells.numbers import is_missing
from dlmodels.tables.columns import patterns
from dlmodels.tables.columns.columns import Columns, Matched, taken, unmatched

NAMES = ("survey", "series", "name", "index_name", "survey_name", "fleet")
"""Other spellings of the column `index`."""

_FURTHER_NAMES = re.compile(
    r"label|flt|gear|fishery|(fleet|survey|index|series)(name|id|code|no|number)"
)


def _holds_values(columns: Columns, position: int, matched: Matched) -> bool:
    """Whether a column such as "index" or "survey" holds values, and not the names of series."""
    beside = [
        at for at in matched.get("value", ()) if columns.groups[at] == columns.groups[position]
    ]
    if any(header_word(columns.headers[at]) == "value" for at in beside):
        return False
    values, years = columns.numbers(position), columns.cells[matched["year"][0]]
    if not columns.is_numeric(position) or np.isnan(values).all():
        return False
    if not patterns.is_whole(values):
        return True
    if header_word(columns.headers[position]) not in ("index", "survey"):
        return False
    needs_names = "value" in matched and len(set(years)) < len(years)
    coded = len(set(patterns.known(values))) == 1 or (
        patterns.is_coded(values) and patterns.step(values) is None
    )
    used = {position} | taken(unmatched(matched, "index"))
    alone = not any(columns.is_numeric(at) for at in columns if at not in used)
    return (alone and "value" not in matched) or not (needs_names or coded)


def _settle_names(columns: Columns, matched: Matched) -> tuple[Matched, list[int]]:
    """The match with one column of names or none; and those so headed that hold values."""
    headed = {at: header_word(columns.headers[at]) for at in columns}
    given = matched.get("index", [])
    if given and any(headed[at] not in ("index", *NAMES) for at in given):
        return matched, []
    free = [at for at in columns if at in given or at not in taken(matched)]
    spelled = [at for at in free if headed[at] in ("index", *NAMES)]
    values = [at for at in spelled if _holds_values(columns, at, matched)]
    names = [at for at in given if at not in values]
    if not names:
        names = [at for at in spelled if at not in values and columns.levels(at)]
        further = [
            at
            for at in free
            if at not in spelled and _FURTHER_NAMES.fullmatch(squashed(columns.headers[at]))
        ]
        if not any(map(columns.is_text, names)):
            # Where a code tells the indices apart, a label gives them better names.
            names += [at for at in further if names or len(columns.levels(at)) > 1]
    names.sort(key=lambda at: (-len(columns.levels(at)), not columns.is_text(at)))
    matched = unmatched(matched, "index")
    if names:
        matched["index"] = names[:1]
    return matched, values


def _without_compass_point(columns: Columns, matched: Matched) -> Matched:
    """A lone SE is the southeast or Sweden, if it stands beside NE or SW or has its own CV."""
    letters = [squashed(header) for header in columns.headers]
    lone = [letters[at] for at in matched.get("se", ())] == ["se"]
    if lone and {"ne", "nw", "sw", "secv", "cvse"}.intersection(letters) and "value" not in matched:
        return unmatched(matched, "se")
    return matched


def _with_timing(columns: Columns, matched: Matched) -> Matched:
    """With no month or season, a quarter serves. So does Stock Synthesis's season, if a month."""
    if matched.keys() & {"month", "season"}:
        at = matched.get("season", [None])[0]
        if at is None or "month" in matched or not _are_months(columns, at):
            return matched
        return {("month" if name == "season" else name): own for name, own in matched.items()}
    keys = [columns.cells[at] for at in (*matched["year"][:1], *matched.get("index", ()))]
    yearly = len(set(zip(*keys, strict=True))) == len(columns.places)
    for at in [at for at in columns if at not in taken(matched)]:
        header, levels = header_word(columns.headers[at]), columns.levels(at)
        if header == "seas" and _are_months(columns, at):
            return matched | {"month": [at]}
        quarters = bool(levels) and {one.lstrip("Qq") for one in levels} <= {"1", "2", "3", "4"}
        if header in ("quarter", "qtr") and yearly and quarters:
            columns.set_cells(at, [_first_month(cell) for cell in columns.cells[at]])
            columns.note("took each quarter to be observed at its start.")
            return matched | {"month": [at]}
    return matched


def _first_month(quarter: Cell) -> Cell:
    return "" if is_missing(quarter) else 3.0 * int(cell_text(quarter)[-1]) - 2


def _are_months(columns: Columns, position: int) -> bool:
    """Numbers from 2 to 4 could be quarters, unless there are greater ones too."""
    values = patterns.known(columns.numbers(position))
    return len(values) > 0 and values.min() >= 1 and 4 < values.max() < 13


def settle_labels(columns: Columns, matched: Matched) -> tuple[Matched, list[int]]:
    """The match with its names and timing; and the columns headed as names that hold values."""
    matched = _without_compass_point(columns, matched)
    matched = _with_timing(columns, matched)
    return _settle_names(columns, matched)

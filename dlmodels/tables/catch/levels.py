"""Which levels of a column of fleets, areas or the like are catch, counted once."""

import re

import numpy as np
import pandas as pd

from dlmodels.base.formatting import quoted
from dlmodels.tables.catch.overlaps import is_dead
from dlmodels.tables.cells.meanings import (
    is_estimate,
    is_total,
    meaning,
    mentions,
    without_units,
    words,
)
from dlmodels.tables.cells.vocabulary import PARTS, Meaning
from dlmodels.tables.columns import patterns
from dlmodels.tables.columns.roles import versions_among
from dlmodels.tables.remedies import key_remedy, where_remedy
from dlmodels.tables.table import Table

KEYS = ["fleet", "year"]
_UNDIVIDED = "undivided"
_WHOLE_YEAR = {"annual", "year", "yearly", "anual", "annuel"}
# The end of an outer code, within 27.4.a, 27.4_NK, 4a or IVa.
_NESTING = re.compile(r"(?=[._].)|(?<=[\dIVX])(?=[a-z]$)")


def _names(rows: pd.DataFrame, level: pd.Series) -> list[str]:
    """The different levels of these rows, in order."""
    return list(dict.fromkeys(level[rows.index]))


def _first_row(rows: pd.DataFrame, level: pd.Series, name: str) -> int:
    return rows.index[level[rows.index] == name][0]


def _is_total(level: str) -> bool:
    return is_total(level) or level.casefold() in _WHOLE_YEAR


def _leave_out(table: Table, column: str, names: list[str], unwanted: list[str]) -> str:
    header = table.headers.get(column, [column])[0]
    kept = next(name for name in names if name not in unwanted)
    return f"Remove its rows, rename it, or list those to keep, as in {where_remedy(header, kept)}."


def _by_level(rows: pd.DataFrame, level: pd.Series, within: list[str]) -> pd.DataFrame:
    """The catch of each level, as a column, for each group of the rows."""
    grouped = rows.assign(level=level).groupby([*within, "level"], sort=False)["catch"]
    return grouped.sum(min_count=1).unstack().reindex(columns=level[rows.index].unique())


def _without_totals(
    table: Table, rows: pd.DataFrame, level: pd.Series, header: str, within: list[str]
) -> pd.DataFrame:
    """Less the rows of a level that is the sum of other levels, wherever those are given too."""
    if level[rows.index].nunique() < 2 or level.nunique() > 500:
        return rows
    catch = _by_level(rows, level, within)
    named = {name for name in catch if _is_total(name)}
    if len(named) == catch.shape[1]:
        named = set()
    others = catch.drop(columns=list(named))
    # In the early years there is often a total alone.
    shared = catch[others.gt(0).any(axis=1)] if named else catch
    series = {name: shared[name].to_numpy() for name in shared}
    found = patterns.totals(series, named)
    for total in [name for name in catch if name in named]:
        if not np.nansum(series[total]) or (table.holds_records and total not in found):
            found.pop(total, None)
        elif len(found.get(total, ())) < (2 if header == "fleet" else 1):
            raise table.error(
                _first_row(rows, level, total),
                f"the {header} '{total}' looks like a total, but is not the sum of the others. "
                f"Adding it could count the catch twice. "
                f"{_leave_out(table, header, list(catch), [total])}",
            )
    for total, parts in found.items():
        table.note(f"left out the rows whose {header} is '{total}', the sum of {quoted(parts)}.")
        covered = catch.index[catch[parts].gt(0).any(axis=1)]
        inside = rows.set_index(within).index.isin(covered) | ~rows["catch"].gt(0)
        rows = rows[~(inside & (level[rows.index] == total))]
    return rows


def _without_inner_areas(
    table: Table, rows: pd.DataFrame, level: pd.Series, header: str
) -> pd.DataFrame:
    """Where codes nest, as ICES's 27.4 holds 27.4.a, only the outermost of each year count."""
    names = set(level[rows.index])
    inner = {}
    for name in names:
        starts = (name[: mark.start()] for mark in _NESTING.finditer(name))
        if holders := [start for start in starts if start in names]:
            inner[name] = holders[0]
    if not inner:
        return rows
    catch = _by_level(rows, level, KEYS).fillna(0)
    for name, holder in inner.items():
        if (catch[name] > 1.01 * catch[holder] + 1).any():
            raise table.error(
                _first_row(rows, level, name),
                f"the {header} '{name}' looks like a part of '{holder}', but has more catch. Keep "
                f"only those that are to be added, with {where_remedy(header, holder)}.",
            )
    table.note(
        f"left out the rows whose {header} is {quoted(sorted(inner))}, which others include."
    )
    return rows[~level[rows.index].isin(inner)]


def _is_no_removal(name: str, names: list[str]) -> bool:
    """Whether a level is a limit, or fish that were farmed or that lived, among others."""
    own = meaning(name)
    if own is Meaning.DISCARDS and not is_dead(name):
        return any(
            meaning(other) is own and is_dead(other) and len(words(other)) == len(words(name)) + 1
            for other in names
        )
    farmed = mentions(name, {"aquaculture", "farmed"})
    return len(names) > 1 and (farmed or own in (Meaning.SURVIVORS, Meaning.LIMIT))


def of_parts(table: Table, rows: pd.DataFrame, level: pd.Series, header: str) -> pd.DataFrame:
    """The rows that are catch, and count none of it twice, as one column that divides it shows."""
    names = _names(rows, level)
    if spared := [name for name in names if _is_no_removal(name, names)]:
        table.note(f"left out the rows whose {header} is {quoted(spared)}, which are no removals.")
        rows = rows[~level[rows.index].isin(spared)]
    if mentions(header, {"area", "division", "zone", "subarea"}):
        rows = _without_inner_areas(table, rows, level, header)
    if not table.holds_records or any(map(_is_total, names)):
        rows = _without_totals(table, rows, level, header, KEYS)
    if table.holds_records or header in table.sum_over:
        return rows
    if len(rivals := _rivals(_names(rows, level), header)) > 1:
        raise table.error(
            _first_row(rows, level, rivals[1]),
            f"under '{header}', {quoted(rivals)} may be the same catch. "
            f"{keep_or_add(header, rivals[0])}",
        )
    return rows


def _rivals(names: list[str], header: str) -> list[str]:
    """Two levels that may be one catch, such as catch and landings; or fewer if there are none."""
    if len(names) > 50:
        return []
    plain = {meaning(name): name for name in names if len(without_units(name)) == 1}
    if Meaning.CATCH in plain and Meaning.LANDINGS in plain:
        return [plain[Meaning.CATCH], plain[Meaning.LANDINGS]]
    if not mentions(header, PARTS) and (pair := versions_among(names)):
        return pair
    if estimate := next(filter(is_estimate, names), None):
        return [estimate, *(name for name in names if name != estimate)][:2]
    return []


def keep_or_add(header: str, level: str) -> str:
    """The two remedies for rows of one year that differ in this column."""
    return (
        f"To keep one kind, give {where_remedy(header, level)}. To add them, give "
        f"{key_remedy('sum_over', header)}."
    )


def of_fleets(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of the fleets that are neither totals nor limits."""
    fleets = list(dict.fromkeys(rows["fleet"]))
    limits = [name for name in fleets if "tac" in words(name) and "other" not in words(name)]
    limits += [name for name in fleets if len(words(name)) == 1 and _is_no_removal(name, fleets)]
    if limits and len(limits) < len(fleets):
        raise table.error(
            _first_row(rows, rows["fleet"], limits[0]),
            f"the fleet '{limits[0]}' looks like a limit, or else like no removal. "
            f"{_leave_out(table, 'fleet', fleets, limits)}",
        )
    rows = _without_totals(table, rows, rows["fleet"], "fleet", ["year"])
    if pair := versions_among(fleets):
        table.note(
            f"the fleets {quoted(pair)} were added, though they look like "
            "versions of one catch. If they are, keep only one in each year."
        )
    totals = [name for name in dict.fromkeys(rows["fleet"]) if _is_total(name)]
    if len(totals) == 1 and rows["fleet"].nunique() > 1:
        # Under its own name it would be refused when the stock is read again.
        table.note(f"where there is only '{totals[0]}', it is the fleet '{_UNDIVIDED}'.")
        rows = rows.replace({"fleet": {totals[0]: _UNDIVIDED}})
    return rows

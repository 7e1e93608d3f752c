"""The catch table: `year, catch[, fleet]`, or `year` and a column for each fleet."""

import math
from itertools import combinations

import numpy as np
import pandas as pd

from dlmodels.errors import InputError, year_ranges
from dlmodels.io.cells import header_tokens
from dlmodels.io.headers import STOCK, YEAR, Layout, Wide
from dlmodels.io.numbers import MISSING_CODES, is_missing
from dlmodels.io.sources import TableSource
from dlmodels.io.tables import Table, read_table
from dlmodels.io.units import unit_of
from dlmodels.io.wide import TOTALS, varied_shares

_NOT_CATCH = {
    *("cpue", "lpue", "index", "survey", "biomass", "ssb", "abundance", "recruits", "recruitment"),
    *("price", "value", "revenue", "ofl", "abc", "acl", "limit", "advice", "mean", "average"),
    *("days", "trips", "hours", "vessels", "boats", "hooks", "per", "rate", "age", "length"),
    *("bt", "live"),
}
_NO_FLEETS = {*TOTALS, "tac"}
_MOST_COMPARED = 20
CATCH = Layout(
    kind="catch",
    spellings={
        **YEAR,
        "catch": ("catches", "landings", "removals", "total_catch", "catch_t", "catch_mt"),
        "fleet": ("fishery", "gear", "sector"),
        "units": ("unit",),
        **STOCK,
    },
    required=("year", "catch"),
    wide=Wide("fleet", "catch", _NOT_CATCH, adds=True),
)


def read_catch(source: TableSource | Table) -> tuple[pd.DataFrame, list[str]]:
    """Catch with a row for every year and a column for each fleet, and notes on the reading.

    Its `attrs` hold the `unit` that the table gives.
    """
    table = read_table(source, CATCH)
    rows, catches = _rows_by_fleet(table)
    named = "fleet" in table.columns
    columns = {
        fleet: _fleet_series(table, f" for fleet '{fleet}'" if named else "", rows[fleet], catches)
        for fleet in sorted(rows)
    }
    frame = _join_fleets(table, columns)
    if padding := {year for own in rows.values() for year in own} - set(frame.index):
        table.note(
            f"there is no catch in {year_ranges(padding)}, so the series is {frame.index[0]} to "
            f"{frame.index[-1]} and the advice is for {frame.index[-1] + 1}."
        )
    _note_sums(table, frame)
    frame.attrs["unit"] = _unit(table)
    return frame, table.notes


def read_catch_rows(source: TableSource) -> tuple[pd.DataFrame, list[str]]:
    """Some rows of catch as `year, fleet, catch`, and notes. `attrs` hold the `columns` given."""
    table = read_table(source, CATCH)
    rows, _ = _rows_by_fleet(table)
    catches = table.checked("catch", lambda _: True, "Give it, or delete the row.")
    listed = [(year, fleet, catches[row]) for fleet in rows for year, row in rows[fleet].items()]
    frame = pd.DataFrame(listed, columns=["year", "fleet", "catch"])
    frame.attrs["columns"] = set(table.columns)
    return frame, table.notes


def _unit(table: Table) -> str:
    """The one that the headers or a column of units give, if they give one."""
    cells = dict.fromkeys(table.columns.get("units", ()))
    given = {unit_of(f"({c})") or str(c).lower(): c for c in cells if not is_missing(c)}
    if len(given) > 1:
        first, second, *_ = given
        raise table.error(
            table.columns["units"].index(given[second]),
            f"the catch is in {second} here and in {first} elsewhere, so it cannot be added. "
            "Convert it to one unit of weight.",
        )
    unit = next(iter(given), max(map(unit_of, {"", *table.headers.get("catch", ())})))
    if unit.endswith("fish"):
        table.note("the catch is in numbers, so the OFL will be too. SSS and XSSS need weight.")
    return unit


def _note_sums(table: Table, frame: pd.DataFrame) -> None:
    """A fleet that is the sum of all the others, or of two, may be a total by another name."""
    values, whole = frame.to_numpy().T, frame.to_numpy().sum(axis=1)
    for at, own in enumerate(values if len(values) <= _MOST_COMPARED else ()):
        others = np.delete(values, at, axis=0)
        sums = [
            (whole - own, values),
            *((a + b, np.array([a, b, own])) for a, b in combinations(others, 2)),
        ]
        if any(
            np.allclose(own, total, 1e-3) and varied_shares(own, parts) for total, parts in sums
        ):
            table.note(
                f"fleet '{frame.columns[at]}' is the sum of other fleets, and was added to them. "
                "If it is a total, remove it, or the catch is counted twice."
            )


def _rows_by_fleet(table: Table) -> tuple[dict[str, dict[int, int]], list[float]]:
    """Each fleet's row for each of its years, and the catch of each row."""
    years, catches = table.years(), table.numbers("catch")
    named = "fleet" in table.columns
    fleets = table.labels("fleet") if named else ["all"] * len(years)
    table.require_extent(years, fleets, "fleets")
    _unit(table)
    rows: dict[str, dict[int, int]] = {}
    for row, (fleet, year, catch) in enumerate(zip(fleets, years, catches, strict=True)):
        what = f"the catch of {year}" + (f" for fleet '{fleet}'" if named else "")
        if catch < 0:
            code = ", like a code for a missing value" * (catch in MISSING_CODES)
            raise table.error(
                row,
                f"{what} is negative ({catch:g}){code}. Give an estimate, or 0 if nothing was "
                "caught. Before or after the series, leave it blank.",
            )
        earlier = rows.setdefault(fleet, {}).setdefault(year, row)
        if earlier != row:
            raise table.error(
                row,
                f"{what} is also on {table.places[earlier]}. Keep one row, or tell them apart "
                "with a fleet column.",
            )
    words = {fleet: {*header_tokens(fleet)} for fleet in rows}
    totals = [name for name, own in words.items() if own & _NO_FLEETS and "other" not in own]
    if totals and len(totals) < len(rows):
        raise table.error(
            next(iter(rows[totals[0]].values())),
            f"the fleet '{totals[0]}' looks like a total or a limit, which would count the catch "
            "twice. Remove its rows, or rename it.",
        )
    return rows, catches


def _fleet_series(
    table: Table, whose: str, rows: dict[int, int], catches: list[float]
) -> dict[int, float]:
    """One fleet's catch by year, with no gap."""
    series = {year: catches[row] for year, row in rows.items() if not math.isnan(catches[row])}
    missing = sorted(set(range(min(series, default=0), max(series, default=0))) - set(series))
    if missing:
        place = f", {table.places[rows[missing[0]]]}" if missing[0] in rows else ""
        raise InputError(
            f"{table.source}{place}: the catch{whose} is missing in {year_ranges(missing)}. Give "
            "an estimate, or 0 if nothing was caught."
            + " Write years with four digits."
            * (max(series) < 100)
        )
    return series


def _join_fleets(table: Table, columns: dict[str, dict[int, float]]) -> pd.DataFrame:
    if not any(columns.values()):
        raise InputError(f"{table.source}: every catch is missing. Add the data.")
    covered = {year for series in columns.values() for year in series}
    years = range(min(covered), max(covered) + 1)
    if len(covered) < len(years):
        raise InputError(
            f"{table.source}: no fleet has a catch in {year_ranges(set(years) - covered)}. "
            "Give an estimate, or 0 if nothing was caught."
        )
    for fleet, series in columns.items():
        if len(series) < len(years):
            outside = year_ranges(set(years) - set(series))
            table.note(f"fleet '{fleet}' has no catch for {outside}; it is taken as 0.")
    frame = pd.DataFrame(
        {fleet: [series.get(year, 0.0) for year in years] for fleet, series in columns.items()},
        index=pd.Index(list(years), name="year"),
    )
    if not frame.to_numpy().any():
        raise InputError(f"{table.source}: every catch is zero, so nothing sets the stock's size.")
    return frame.rename_axis(columns="fleet")

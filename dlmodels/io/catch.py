"""The catch table: `year, catch[, fleet]`, or `year` and a column for each fleet."""

import math
import re

import pandas as pd

from dlmodels.errors import InputError, year_ranges
from dlmodels.io.headers import STOCK, YEAR, Layout, Wide
from dlmodels.io.numbers import MISSING_CODES, is_missing
from dlmodels.io.sources import TableSource
from dlmodels.io.tables import Table, read_table
from dlmodels.io.wide import UNIT_WORDS, header_unit

_NOT_CATCH = {
    *("cpue", "lpue", "index", "survey", "biomass", "ssb", "abundance", "recruits", "recruitment"),
    *("price", "value", "revenue", "ofl", "abc", "acl", "limit", "advice", "mean", "average"),
    *("days", "trips", "hours", "vessels", "boats", "hooks", "per", "rate", "age", "length"),
}
CATCH = Layout(
    kind="catch",
    spellings={
        **YEAR,
        "catch": ("catches", "landings", "removals", "total_catch", "catch_t", "catch_mt", "ct"),
        "fleet": ("fishery", "gear", "sector"),
        "units": ("unit",),
        **STOCK,
    },
    required=("year", "catch"),
    wide=Wide("fleet", "catch", _NOT_CATCH, adds=True),
)


def read_catch(source: TableSource | Table) -> tuple[pd.DataFrame, list[str]]:
    """Catch with a row for every year and a column for each fleet, and notes on the reading."""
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


def _check_units(table: Table) -> None:
    given = {
        UNIT_WORDS.get(str(cell).lower(), str(cell).lower()): row
        for row, cell in enumerate(table.columns.get("units", ()))
        if not is_missing(cell)
    }
    if len(given) > 1:
        first, second, *_ = given
        raise table.error(
            given[second],
            f"the catch is in {second} here and in {first} elsewhere, so it cannot be added. "
            "Convert it to one unit of weight.",
        )
    if {*given, header_unit(table.headers.get("catch", ""))} & {"numbers", "fish"}:
        table.note("the catch is in numbers, so the OFL will be too. SSS and XSSS need weight.")


def _rows_by_fleet(table: Table) -> tuple[dict[str, dict[int, int]], list[float]]:
    """Each fleet's row for each of its years, and the catch of each row."""
    years, catches = table.years(), table.numbers("catch")
    named = "fleet" in table.columns
    fleets = table.labels("fleet") if named else ["all"] * len(years)
    table.require_extent(years, fleets, "fleets")
    _check_units(table)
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
    for fleet, by_year in rows.items():
        if len(rows) > 1 and re.match(r"(grand )?(total|sum|all)\b(?! other)", fleet.lower()):
            raise table.error(
                next(iter(by_year.values())),
                f"the fleet '{fleet}' looks like a total, which would count the catch twice. "
                "Remove its rows, or rename it.",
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

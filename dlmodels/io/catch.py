"""The catch table: `year, catch[, fleet]`."""

import math
import re

import pandas as pd

from dlmodels.errors import InputError, year_ranges
from dlmodels.io.tables import Layout, Table, TableSource, read_table

_LAYOUT = Layout(
    kind="catch",
    spellings={
        "year": ("yr", "years"),
        "catch": ("catches", "landings", "removals", "total_catch", "catch_t", "catch_mt"),
        "fleet": ("fishery",),
    },
    required=("year", "catch"),
)


def read_catch(source: TableSource) -> tuple[pd.DataFrame, list[str]]:
    """Catch with a row for every year and a column for each fleet, and notes on the reading."""
    table = read_table(source, _LAYOUT)
    rows, catches = _rows_by_fleet(table)
    named = "fleet" in table.columns
    columns = {
        fleet: _fleet_series(table, f" for fleet '{fleet}'" if named else "", rows[fleet], catches)
        for fleet in sorted(rows)
    }
    return _join_fleets(table, columns), table.notes


def read_catch_rows(source: TableSource) -> tuple[pd.DataFrame, list[str]]:
    """Some rows of catch as `year, fleet, catch`, and notes. `attrs` hold the `columns` given."""
    table = read_table(source, _LAYOUT)
    rows, _ = _rows_by_fleet(table)
    catches = table.checked("catch", lambda _: True, "Give it, or delete the row.")
    listed = [(year, fleet, catches[row]) for fleet in rows for year, row in rows[fleet].items()]
    frame = pd.DataFrame(listed, columns=["year", "fleet", "catch"])
    frame.attrs["columns"] = set(table.columns)
    return frame, table.notes


def _rows_by_fleet(table: Table) -> tuple[dict[str, dict[int, int]], list[float]]:
    """Each fleet's row for each of its years, and the catch of each row."""
    years, catches = table.years(), table.numbers("catch")
    named = "fleet" in table.columns
    fleets = table.labels("fleet") if named else ["all"] * len(years)
    rows: dict[str, dict[int, int]] = {}
    for row, (fleet, year, catch) in enumerate(zip(fleets, years, catches, strict=True)):
        what = f"the catch of {year}" + (f" for fleet '{fleet}'" if named else "")
        if catch < 0:
            raise table.error(
                row,
                f"{what} is negative ({catch:g}). Give an estimate, or 0 if nothing was caught.",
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
    if not series:
        raise InputError(f"{table.source}: every catch{whose} is missing. Add the data.")
    # A blank at either end is refused too: dropping it would move the advice year or the
    # unfished year.
    missing = [year for year in range(min(rows), max(rows) + 1) if year not in series]
    if missing:
        place = f", {table.places[rows[missing[0]]]}" if missing[0] in rows else ""
        inside = min(series) < missing[0] < max(series)
        raise InputError(
            f"{table.source}{place}: the catch{whose} is missing in {year_ranges(missing)}. Give "
            f"an estimate, or 0 if nothing was caught{'' if inside else ', or delete the row'}."
        )
    return series


def _join_fleets(table: Table, columns: dict[str, dict[int, float]]) -> pd.DataFrame:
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
            table.note(f"fleet '{fleet}' has no rows for {outside}; its catch then is taken as 0.")
    frame = pd.DataFrame(
        {fleet: [series.get(year, 0.0) for year in years] for fleet, series in columns.items()},
        index=pd.Index(list(years), name="year"),
    )
    if not frame.to_numpy().any():
        raise InputError(f"{table.source}: every catch is zero, so nothing sets the stock's size.")
    return frame.rename_axis(columns="fleet")

"""The catch table: `year, catch[, fleet]`, or `year` and a column for each fleet."""

import math

import pandas as pd

from dlmodels.base.errors import InputError, year_ranges
from dlmodels.tables.catch.columns import choose_catch
from dlmodels.tables.catch.gaps import FILL_REMEDY, Yearly, fill_gaps
from dlmodels.tables.catch.rows import yearly_catch
from dlmodels.tables.cells.numbers import is_missing
from dlmodels.tables.cells.units import unit_of
from dlmodels.tables.columns.wide import Wide
from dlmodels.tables.layout.layout import STOCK, YEAR, Layout
from dlmodels.tables.reader import read_table
from dlmodels.tables.reading import Reading
from dlmodels.tables.remedies import where_remedy
from dlmodels.tables.repeats import require_one_version
from dlmodels.tables.sources import TableSource
from dlmodels.tables.table import Table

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
    wide=Wide("fleet", "catch", choose_catch, adds=True),
)


def _read(source: TableSource | Table) -> tuple[Table, str, dict[str, Yearly]]:
    table = read_table(source, CATCH)
    require_one_version(table, dict(enumerate(table.columns["year"])))
    return table, _unit(table), yearly_catch(table)


def read_catch(source: TableSource | Table) -> Reading:
    """Catch with a row for every year and a column for each fleet."""
    table, unit, fleets = _read(source)
    frame = _join_fleets(table, {name: fill_gaps(table, fleets[name]) for name in sorted(fleets)})
    if padding := {year for own in fleets.values() for year in own.rows} - set(frame.index):
        table.note(
            f"there is no catch in {year_ranges(padding)}, so the series is {frame.index[0]} to "
            f"{frame.index[-1]} and the advice is for {frame.index[-1] + 1}."
        )
    return Reading(frame, table.notes, set(table.columns), unit=unit)


def read_catch_rows(source: TableSource) -> Reading:
    """Some rows of catch as `year, fleet, catch`."""
    table, _, fleets = _read(source)
    listed = []
    for fleet, own in fleets.items():
        for year, catch in own.catch.items():
            if math.isnan(catch):
                raise table.error(
                    own.rows[year], "the catch is missing. Give it, or delete the row."
                )
            listed.append((year, fleet, catch))
    frame = pd.DataFrame(listed, columns=["year", "fleet", "catch"])
    return Reading(frame, table.notes, set(table.columns))


def _unit(table: Table) -> str:
    """The one that the headers or a column of units give, if they give one."""
    cells = dict.fromkeys(table.columns.get("units", ()))
    given = {unit_of(f"({c})") or str(c).lower(): c for c in cells if not is_missing(c)}
    if len(given) > 1:
        first, second, *_ = given
        header = table.headers.get("units", ["units"])[0]
        raise table.error(
            table.columns["units"].index(given[second]),
            f"the catch is in {second} here and in {first} elsewhere, so it cannot be added. "
            f"Convert it to one unit of weight, or keep one with "
            f"{where_remedy(header, str(given[first]))}.",
        )
    in_headers = max(map(unit_of, set(table.headers.get("catch", ()))), default="")
    unit = next(iter(given), in_headers)
    if unit.endswith("fish"):
        table.note("the catch is in numbers, so the OFL will be too. SSS and XSSS need weight.")
    return unit


def _join_fleets(table: Table, columns: dict[str, dict[int, float]]) -> pd.DataFrame:
    if not any(columns.values()):
        raise InputError(f"{table.source}: every catch is missing. Add the data.")
    covered = {year for series in columns.values() for year in series}
    years = range(min(covered), max(covered) + 1)
    if len(covered) < len(years) and table.gaps is None:
        raise InputError(
            f"{table.source}: no fleet has a catch in {year_ranges(set(years) - covered)}. "
            f"{FILL_REMEDY}"
        )
    whole = {}
    for fleet, series in columns.items():
        if outside := covered - set(series):
            table.note(
                f"fleet '{fleet}' has no catch for {year_ranges(outside)}; it is taken as 0."
            )
        padded = {year: series.get(year, 0.0) for year in sorted(covered)}
        whole[fleet] = fill_gaps(table, Yearly("", padded, {}))
    frame = pd.DataFrame(
        {fleet: [series[year] for year in years] for fleet, series in whole.items()},
        index=pd.Index(list(years), name="year"),
    )
    if not frame.to_numpy().any():
        raise InputError(f"{table.source}: every catch is zero, so nothing sets the stock's size.")
    return frame.rename_axis(columns="fleet")

"""The table of abundance indices: `index, year, value, log_se | cv[, month | season]`."""

import math

import pandas as pd

from dlmodels.errors import InputError, suggestion, year_ranges
from dlmodels.io.numbers import is_missing
from dlmodels.io.tables import Layout, Table, TableSource, read_table

_LAYOUT = Layout(
    kind="indices",
    spellings={
        "year": ("yr", "years"),
        "value": ("cpue", "obs", "observed", "estimate"),
        "index": ("survey", "series", "name"),
        "log_se": ("se_log", "logse", "log_sd"),
        "cv": (),
        "se": ("sd", "stderr", "std_error"),
        "month": (),
        "season": (),
    },
    required=("year", "value"),
)
_SEASON_MONTHS = {"winter": 1.0, "spring": 4.0, "summer": 7.0, "fall": 10.0, "autumn": 10.0}


def read_indices(source: TableSource) -> tuple[pd.DataFrame, list[str]]:
    """Observations as `index, year, month, value, log_se`, sorted, and notes on the reading."""
    table = read_table(source, _LAYOUT)
    years, values = table.years(), table.numbers("value")
    observed = [row for row, value in enumerate(values) if not math.isnan(value)]
    if not observed:
        raise InputError(f"{table.source}: every value is missing. Add the data.")
    frame = pd.DataFrame(
        {
            "index": table.labels("index") if "index" in table.columns else "index",
            "year": years,
            "month": _months(table, observed),
            "value": values,
            "log_se": _log_errors(table, observed),
        }
    )
    for name, gaps in frame[frame["value"].isna()].groupby("index"):
        table.note(f"index '{name}' has no value in {year_ranges(set(gaps['year']))}.")
    frame = frame.loc[observed]
    for row in frame.index[frame["value"] <= 0]:
        raise table.error(
            row,
            f"the value for {years[row]} is {values[row]:g}, but a lognormal index must be "
            "positive. Leave it blank if there was no observation.",
        )
    for row in frame.index[frame.duplicated(["index", "year", "month"])]:
        raise table.error(
            row,
            f"index '{frame.at[row, 'index']}' has {years[row]} twice. Keep one row, or tell them "
            "apart by index name or month.",
        )
    return frame.sort_values(["index", "year", "month"], ignore_index=True), table.notes


def _only_column(table: Table, first: str, second: str) -> str | None:
    present = [name for name in (first, second) if name in table.columns]
    if len(present) == 2:
        raise InputError(f"{table.source}: there are both {first} and {second} columns. Keep one.")
    return present[0] if present else None


def _log_errors(table: Table, observed: list[int]) -> list[float]:
    column = _only_column(table, "log_se", "cv")
    if column is None:
        if "se" in table.columns:
            raise InputError(
                f"{table.source}: the standard errors could be on the log scale or the natural "
                "one. Name the column log_se, or divide it by the value and name it cv."
            )
        table.note("there is no log_se or cv column, so extra_sd is the whole error.")
        return [0.0] * len(table.places)
    errors = table.numbers(column)
    for row in observed:
        if not errors[row] >= 0:
            raise table.error(row, f"the {column} is missing or negative. Give 0 or more.")
        if errors[row] > 5:
            raise table.error(
                row, f"a {column} of {errors[row]:g} is implausible. Write 30% as 0.3."
            )
    return errors if column == "log_se" else [math.sqrt(math.log1p(cv * cv)) for cv in errors]


def _months(table: Table, observed: list[int]) -> list[float]:
    column = _only_column(table, "month", "season")
    months = [1.0] * len(table.places)
    if column is None:
        return months
    cells = table.columns[column]
    timed = [row for row in observed if not is_missing(cells[row])]
    if len(timed) < len(observed):
        table.note(f"rows with no {column} observe the start of the year.")
    numbers = table.numbers(column) if column == "month" else []
    for row in timed:
        season = str(cells[row]).lower()
        if column == "season" and season not in _SEASON_MONTHS:
            raise table.error(
                row, f"unknown season '{cells[row]}'. {suggestion(season, _SEASON_MONTHS)}"
            )
        months[row] = numbers[row] if column == "month" else _SEASON_MONTHS[season]
        if not 1 <= months[row] < 13:
            raise table.error(row, f"month {months[row]:g} is not from 1 (1 January) to under 13.")
    return months

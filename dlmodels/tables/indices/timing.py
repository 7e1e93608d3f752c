"""When in its year each observation was made, as a month from 1 (1 January) to under 13."""

from dlmodels.base.errors import suggestion
from dlmodels.tables.cells.cell import cell_text
from dlmodels.tables.cells.numbers import is_missing
from dlmodels.tables.cells.vocabulary import MONTHS
from dlmodels.tables.table import Table

_SEASON_MONTHS = {
    "winter": 1.0,
    "spring": 4.0,
    "summer": 7.0,
    "fall": 10.0,
    "autumn": 10.0,
    "jan1": 1.0,
}


def survey_months(table: Table, observed: list[int]) -> list[float]:
    """Each row's month, from a `month` or `season` column if there is one."""
    column = table.only_column("month", "season")
    months = [1.0] * len(table.places)
    if column is None:
        return months
    cells = table.columns[column]
    timed = [row for row in observed if not is_missing(cells[row])]
    if len(timed) < len(observed):
        table.note(f"rows with no {column} observe the start of the year.")
    if column == "season":
        for row in timed:
            if (season := str(cells[row]).lower()) not in _SEASON_MONTHS:
                raise table.error(
                    row, f"unknown season '{cells[row]}'. {suggestion(season, _SEASON_MONTHS)}"
                )
            months[row] = _SEASON_MONTHS[season]
        return months
    table.columns["month"] = [MONTHS.get(str(cell).lower(), cell) for cell in cells]
    numbers = table.numbers("month")
    for row in timed:
        months[row] = numbers[row]
        if not 1 <= months[row] < 13:
            raise table.error(row, f"month {months[row]:g} is not from 1 (1 January) to under 13.")
    return months


def observation_months(
    table: Table, times: list[float], observed: list[int]
) -> tuple[list[float], list[bool]]:
    """Each row's month, from its own column or from a decimal year; and whether it was given."""
    # Four places keep 2001.75 at month 10 exactly, and are finer than a day.
    within = [min(round(1 + 12 * (time % 1), 4), 12.9999) for time in times]
    if all(month == 1 for month in within):
        cells = table.columns.get("month") or table.columns.get("season") or [""] * len(times)
        return survey_months(table, observed), [not is_missing(cell) for cell in cells]
    if column := table.only_column("month", "season"):
        stated = survey_months(table, observed)
        for row in observed:
            if column == "month" and abs(stated[row] - within[row]) >= 1:
                raise table.error(
                    row,
                    f"the year is at month {within[row]:g}, but the month is {stated[row]:g}. "
                    "Give whole years, or no month.",
                )
    first = next(row for row, month in enumerate(within) if month != 1)
    table.note(
        f"read '{cell_text(table.columns['year'][first])}' as {int(times[first])}, month "
        f"{within[first]:.3g}, and so on."
    )
    return within, [True] * len(times)

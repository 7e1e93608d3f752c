"""Years that are missing inside a series of catch: an error, unless the user says to fill them."""

import math
from typing import NamedTuple

import numpy as np

from dlmodels.base.errors import InputError, year_ranges
from dlmodels.tables.remedies import key_remedy
from dlmodels.tables.table import Table

FILL_REMEDY = (
    "Give an estimate, or 0 if nothing was caught. Or fill every gap with "
    f'{key_remedy("gaps", "interpolate")}; "zero" takes each as no catch.'
)


class Yearly(NamedTuple):
    """One series of catch as a table gives it."""

    whose: str
    """For messages, such as " for fleet 'Trawl'"."""
    catch: dict[int, float]
    """By year, with NaN where a row has none."""
    rows: dict[int, int]
    """A row of the table for each of those years."""


def fill_gaps(table: Table, series: Yearly) -> dict[int, float]:
    """The catch of every year from the first that has one to the last."""
    known = {year: catch for year, catch in sorted(series.catch.items()) if not math.isnan(catch)}
    span = range(min(known, default=0), max(known, default=0))
    missing = [year for year in span if year not in known]
    if not missing:
        return known
    if table.gaps is None:
        raise _refusal(table, series, missing)
    if table.gaps == "zero":
        filled, how = np.zeros(len(missing)), "as 0"
    else:
        filled = np.interp(missing, list(known), list(known.values()))
        how = "on a straight line between the years on either side"
    table.note(
        f"the catch{series.whose} is missing in {year_ranges(missing)}, and was filled {how}."
    )
    return dict(sorted((known | dict(zip(missing, filled.tolist(), strict=True))).items()))


def _refusal(table: Table, series: Yearly, missing: list[int]) -> InputError:
    problem = f"the catch{series.whose} is missing in {year_ranges(missing)}"
    remedy = "Write years with four digits." if max(series.catch) < 100 else FILL_REMEDY
    if (row := series.rows.get(missing[0])) is None:
        return InputError(f"{table.source}: {problem}. {remedy}")
    if not math.isnan(code := table.numbers("catch")[row]):
        problem += f", since {code:g} is a code for a missing value"
    return table.error(row, f"{problem}. {remedy}")

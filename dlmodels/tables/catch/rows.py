"""From a catch table's rows to each fleet's catch by year.

Rows of one year are added only if something shows them to be parts of one catch, such as its months
or its areas. Totals among them are left out, so that nothing is counted twice.
"""

import math

import numpy as np
import pandas as pd

from dlmodels.base.errors import year_ranges
from dlmodels.base.formatting import quoted
from dlmodels.tables.catch.gaps import Yearly, fill_gaps
from dlmodels.tables.catch.levels import KEYS, keep_or_add, of_fleets, of_parts
from dlmodels.tables.cells.cell import cell_text
from dlmodels.tables.cells.meanings import mentions
from dlmodels.tables.cells.numbers import MISSING_CODES
from dlmodels.tables.cells.vocabulary import MONTHS
from dlmodels.tables.remedies import key_remedy
from dlmodels.tables.repeats import (
    divides_catch,
    holds_versions,
    levels,
    require_alike,
    telling_apart,
)
from dlmodels.tables.table import Table

_TIME = "time of year"
_NINES = (999, 9999, 99999, 999999)
_WITHHELD = ("c", "C", "*", "**", "x", "X")


def _fill_years_down(table: Table) -> None:
    """A pivot table gives a year once, over the rows of its months or fleets."""
    years = list(table.columns["year"])
    blanks = [row for row, year in enumerate(years) if year == ""]
    labels = [
        table.columns.get("fleet"),
        *(cells for header, cells in table.others.items() if divides_catch(table, header)),
    ]
    if not blanks or blanks[0] == 0 or not any(own and "" not in own for own in labels):
        return
    for row in blanks:
        years[row] = years[row - 1]
    table.columns["year"] = years
    table.note(f"a row with no year takes that of the row above, from {table.places[blanks[0]]}.")


def _rows(table: Table) -> tuple[pd.DataFrame, dict[str, pd.Series]]:
    """`fleet, year, catch` of each row; and its level in each column that divides the catch."""
    _fill_years_down(table)
    table.columns["catch"] = ["" if cell in _WITHHELD else cell for cell in table.columns["catch"]]
    times, catches = np.array(table.times()), np.array(table.numbers("catch"))
    fleets = table.labels("fleet") if "fleet" in table.columns else ["all"] * len(times)
    years, coded = times.astype(int), np.isin(catches, (-1, *MISSING_CODES))
    nines = np.isin(catches, _NINES)
    if not table.saved and np.count_nonzero(catches[~nines] > 0) > 2:
        coded |= nines & (catches / 20 > np.nanmax(catches[~nines]))
    table.require_extent(years.tolist(), fleets, "fleets")
    for code in np.unique(catches[coded]):
        table.note(f"took {code:g} to mean that the catch is missing.")
    catches[coded] = math.nan
    if np.any(catches < 0):
        row = int(np.argmax(catches < 0))
        raise table.error(
            row,
            f"the catch of {years[row]}{_whose(table, fleets[row])} is negative "
            f"({catches[row]:g}). Give an estimate, or 0 if nothing was caught. If it is not "
            "known, leave it blank.",
        )
    rows = pd.DataFrame({"fleet": fleets, "year": years, "catch": catches})
    parts = {
        header: pd.Series([cell_text(cell) for cell in cells])
        for header, cells in table.others.items()
        if divides_catch(table, header)
    }
    if np.any(times % 1):
        parts[_TIME] = pd.Series([f"{1 + 12 * part:.2f}" for part in times % 1])
        table.note("each catch was counted in the year in which its time falls.")
    return rows, parts


def _whose(table: Table, fleet: str) -> str:
    return f" for fleet '{fleet}'" if "fleet" in table.columns else ""


def _require_no_repeats(table: Table, rows: pd.DataFrame, parts: dict[str, pd.Series]) -> None:
    """Stop at two rows that nothing shows to be different parts of the catch."""
    columns = [rows["fleet"], rows["year"], *(level[rows.index] for level in parts.values())]
    keys = pd.concat(columns, axis=1, ignore_index=True)
    repeated = keys.index[keys.duplicated()]
    if table.holds_records:
        # Records may differ in what the export leaves out, but then not most of a year's at once.
        copies = keys.assign(catch=rows["catch"]).duplicated() & rows["catch"].gt(0)
        pasted = copies.groupby(rows["year"]).transform("sum")
        caught = rows["catch"].gt(0).groupby(rows["year"]).transform("sum")
        repeated = keys.index[copies & (2 * pasted == caught)]
    if not len(repeated):
        return
    row = repeated[0]
    earlier = keys.index[(keys == keys.loc[row]).all(axis=1)][0]
    what = f"the catch of {rows.at[row, 'year']}{_whose(table, rows.at[row, 'fleet'])}"
    problem = f"{what} is also on {table.places[earlier]}"
    if (header := telling_apart(table, earlier, row)) is not None:
        remedy = keep_or_add(header, levels(table, header)[0])
        raise table.error(row, f"{problem}, with another '{header}'. {remedy}")
    raise table.error(row, f"{problem}. Keep one row, or tell them apart with a fleet column.")


def _check_last_year(table: Table, rows: pd.DataFrame, level: pd.Series, header: str) -> None:
    """A download often ends part of the way through its last year."""
    given = rows[rows["catch"].notna()]
    periods = level[given.index].map(lambda name: MONTHS.get(name.lower(), name))
    periods = pd.to_numeric(periods.astype(str).str.lstrip("QqTt"), errors="coerce")
    if periods.isna().any() or given["year"].nunique() < 3:
        return
    latest = periods.groupby(given["year"]).max().sort_index()
    if latest.iloc[-1] >= latest.iloc[:-1].tail(5).min():
        return
    problem = (
        f"the catch of {latest.index[-1]} ends at {header} {latest.iloc[-1]:g}, earlier than in "
        "the years before, so it may be incomplete."
    )
    counts = periods.groupby(given["year"]).nunique().sort_index().iloc[:-1].tail(5)
    if table.gaps == "zero" or not (counts == periods.nunique()).all():
        table.note(f"{problem} If so, remove its rows or complete it.")
        return
    raise table.error(
        given.index[given["year"] == latest.index[-1]][-1],
        f"{problem} Remove that year, or add an estimate of the rest. If nothing more was caught, "
        f"give {key_remedy('gaps', 'zero')}.",
    )


def _with_blank_parts(
    table: Table, rows: pd.DataFrame, parts: dict[str, pd.Series]
) -> pd.DataFrame:
    """The rows, with a blank in one part of a year's catch taken as a gap in that part."""
    partly = rows["catch"].isna() & rows.groupby(KEYS)["catch"].transform("count").gt(0)
    if not partly.any():
        return rows
    rows = rows.copy()
    if not table.holds_records:
        by = [rows["fleet"], *(level[rows.index] for level in parts.values())]
        for (fleet, *own), part in rows.groupby(by, sort=False):
            if partly[part.index].any():
                _fill_part(table, rows, part, f"{_whose(table, fleet)} in {quoted(own)}")
    if len(left := rows.index[partly & rows["catch"].isna()]):
        table.note(
            f"{len(left)} row(s) in {year_ranges(set(rows['year'][left]))} have no catch, from "
            f"{table.places[left[0]]}, and add nothing. If it was withheld, the total is too low."
        )
    return rows


def _fill_part(table: Table, rows: pd.DataFrame, part: pd.DataFrame, whose: str) -> None:
    """Fill one part's blanks in `rows`. In a year in which it has no row, it caught nothing."""
    given = part["year"][part["catch"].notna()]
    catch = dict.fromkeys(range(given.min(), given.max()), 0.0) if len(given) else {}
    catch |= dict(zip(part["year"], part["catch"], strict=True))
    filled = fill_gaps(
        table, Yearly(whose, catch, dict(zip(part["year"], part.index, strict=True)))
    )
    rows.loc[part.index, "catch"] = part["year"].map(filled)


def yearly_catch(table: Table) -> dict[str, Yearly]:
    """Each fleet's catch, with the rows of each year added up."""
    rows, parts = _rows(table)
    if not table.saved and "fleet" in table.columns:
        rows = of_fleets(table, rows)
    keys = zip(rows["fleet"].tolist(), rows["year"].tolist(), strict=True)
    groups = dict(zip(rows.index, keys, strict=True))
    if len(set(groups.values())) < len(rows):
        require_alike(table, [name for name in table.others if holds_versions(table, name)], groups)
        _require_no_repeats(table, rows, parts)
        for header, level in parts.items():
            rows = of_parts(table, rows, level, header)
        rows = _with_blank_parts(table, rows, parts)
        _note_sum(table, rows, parts)
    return _add_up(table, rows)


def _add_up(table: Table, rows: pd.DataFrame) -> dict[str, Yearly]:
    """A year's catch is missing only if all its rows are."""
    fleets: dict[str, Yearly] = {}
    for row, fleet, year, catch in rows.itertuples(name=None):
        if fleet not in fleets:
            fleets[fleet] = Yearly(_whose(table, fleet), {}, {})
        own = fleets[fleet]
        own.rows.setdefault(year, row)
        if math.isnan(earlier := own.catch.get(year, math.nan)):
            own.catch[year] = catch
        elif not math.isnan(catch):
            own.catch[year] = earlier + catch
    return fleets


def _note_sum(table: Table, rows: pd.DataFrame, parts: dict[str, pd.Series]) -> None:
    by = [rows["fleet"], rows["year"]]
    varied = [h for h, level in parts.items() if level[rows.index].groupby(by).nunique().max() > 1]
    if varied:
        table.note(f"added up the rows of each year, which differ in {quoted(varied)}.")
    for header in varied:
        if header == _TIME or mentions(header, {"month", "quarter", "mes", "mois"}):
            _check_last_year(table, rows, parts[header], "month" if header == _TIME else header)

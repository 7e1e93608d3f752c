"""From a catch table's rows to each fleet's catch by year.

Rows of one year are added only if something shows them to be parts of one catch, such as its months
or its areas. Totals among them are left out, so that nothing is counted twice.
"""

import math
import re

import numpy as np
import pandas as pd

from dlmodels.errors import year_ranges
from dlmodels.io import patterns, vocabulary
from dlmodels.io.cells import cell_text, quoted
from dlmodels.io.gaps import Yearly, fill_gaps
from dlmodels.io.numbers import MISSING_CODES
from dlmodels.io.remedies import key_remedy, where_remedy
from dlmodels.io.repeats import (
    differing,
    divides_catch,
    holds_versions,
    levels,
    require_alike,
)
from dlmodels.io.roles import versions
from dlmodels.io.tables import Table
from dlmodels.io.vocabulary import Meaning, meaning, words

_UNDIVIDED = "undivided"
_TIME = "time of year"
_KEYS = ["fleet", "year"]
_NO_CATCH = (Meaning.SURVIVORS, Meaning.LIMIT)
_WHOLE_YEAR = {"annual", "year", "yearly", "anual", "annuel"}


def _rows(table: Table) -> tuple[pd.DataFrame, dict[str, pd.Series]]:
    """`fleet, year, catch` of each row; and its level in each column that divides the catch."""
    times, catches = np.array(table.times()), np.array(table.numbers("catch"))
    fleets = table.labels("fleet") if "fleet" in table.columns else ["all"] * len(times)
    years, coded = times.astype(int), np.isin(catches, MISSING_CODES)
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


def _holds_records(table: Table) -> bool:
    return table.export is not None and table.export.records


def _whose(table: Table, fleet: str) -> str:
    return f" for fleet '{fleet}'" if "fleet" in table.columns else ""


def _is_total(level: str) -> bool:
    return vocabulary.is_total(level) or level.casefold() in _WHOLE_YEAR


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
        if not np.nansum(series[total]) or (_holds_records(table) and total not in found):
            found.pop(total, None)
        elif len(found.get(total, ())) < (2 if header == "fleet" else 1):
            raise table.error(
                rows.index[level[rows.index] == total][0],
                f"the {header} '{total}' looks like a total, but is not the sum of the others. "
                "Adding it could count the catch twice. Remove its rows, or rename it.",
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
    outer = {
        name: [
            name[: mark.start()]
            for mark in re.finditer("[._](?=.)", name)
            if name[: mark.start()] in names
        ]
        for name in names
    }
    inner = {name: found[0] for name, found in outer.items() if found}
    if not inner:
        return rows
    catch = _by_level(rows, level, _KEYS).fillna(0)
    for name, holder in inner.items():
        if (catch[name] > 1.01 * catch[holder] + 1).any():
            raise table.error(
                rows.index[level[rows.index] == name][0],
                f"the {header} '{name}' looks like a part of '{holder}', but has more catch. Keep "
                f"only those that are to be added, with {where_remedy(header, holder)}.",
            )
    table.note(
        f"left out the rows whose {header} is {quoted(sorted(inner))}, which others include."
    )
    return rows[~level[rows.index].isin(inner)]


def _of_parts(table: Table, rows: pd.DataFrame, level: pd.Series, header: str) -> pd.DataFrame:
    """The rows that are catch, and count none of it twice, as one column that divides it shows."""
    names = list(dict.fromkeys(level[rows.index]))
    if spared := [name for name in names if meaning(name) in _NO_CATCH and len(names) > 1]:
        table.note(f"left out the rows whose {header} is {quoted(spared)}, which are no removals.")
        rows = rows[~level[rows.index].isin(spared)]
    if not {"area", "division", "zone", "subarea"}.isdisjoint(words(header)):
        rows = _without_inner_areas(table, rows, level, header)
    if not _holds_records(table) or any(map(_is_total, names)):
        rows = _without_totals(table, rows, level, header, _KEYS)
    if _holds_records(table):
        return rows
    names = list(dict.fromkeys(level[rows.index]))
    plain = {meaning(name): name for name in names if len(vocabulary.without_units(name)) == 1}
    rivals = [plain[one] for one in (Meaning.CATCH, Meaning.LANDINGS) if one in plain]
    if header not in table.sum_over and len(names) <= 50:
        if len(rivals) < 2 and vocabulary.PARTS.isdisjoint(words(header)):
            rivals = [names[at] for at in versions(dict(enumerate(names)))]
        if len(rivals) > 1:
            raise table.error(
                rows.index[level[rows.index] == rivals[1]][0],
                f"under '{header}', {quoted(rivals)} may be the same catch. "
                f"{_choice(header, rivals[0])}",
            )
    return rows


def _choice(header: str, level: str) -> str:
    return (
        f"To add them, give {key_remedy('sum_over', header)}. To keep one kind, give "
        f"{where_remedy(header, level)}."
    )


def _of_fleets(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of the fleets that are neither totals nor limits."""
    fleets = list(dict.fromkeys(rows["fleet"]))
    limits = [name for name in fleets if "tac" in words(name) and "other" not in words(name)]
    if limits and len(limits) < len(fleets):
        raise table.error(
            rows.index[rows["fleet"] == limits[0]][0],
            f"the fleet '{limits[0]}' looks like a limit, which would count the catch twice. "
            "Remove its rows, or rename it.",
        )
    rows = _without_totals(table, rows, rows["fleet"], "fleet", ["year"])
    totals = [name for name in dict.fromkeys(rows["fleet"]) if _is_total(name)]
    if len(totals) == 1 and rows["fleet"].nunique() > 1:
        # Under its own name it would be refused when the stock is read again.
        table.note(f"where there is only '{totals[0]}', it is the fleet '{_UNDIVIDED}'.")
        rows = rows.replace({"fleet": {totals[0]: _UNDIVIDED}})
    return rows


def _require_no_repeats(table: Table, rows: pd.DataFrame, parts: dict[str, pd.Series]) -> None:
    """Stop at two rows that nothing shows to be different parts of the catch."""
    keys = pd.DataFrame(
        {
            at: column[rows.index]
            for at, column in enumerate([rows["fleet"], rows["year"], *parts.values()])
        }
    )
    repeated = keys.index[keys.duplicated()]
    if _holds_records(table):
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
    for header in differing(table, earlier, row)[:1]:
        remedy = _choice(header, levels(table, header)[0])
        raise table.error(row, f"{problem}, with another '{header}'. {remedy}")
    raise table.error(row, f"{problem}. Keep one row, or tell them apart with a fleet column.")


def _check_last_year(table: Table, rows: pd.DataFrame, level: pd.Series, header: str) -> None:
    """A download often ends part of the way through its last year."""
    given = rows[rows["catch"].notna()]
    periods = level[given.index].map(lambda name: vocabulary.MONTHS.get(name.lower(), name))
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
    partly = rows["catch"].isna() & rows.groupby(_KEYS)["catch"].transform("count").gt(0)
    if not partly.any():
        return rows
    rows = rows.copy()
    if not _holds_records(table):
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
        rows = _of_fleets(table, rows)
    keys = zip(rows["fleet"].tolist(), rows["year"].tolist(), strict=True)
    groups = dict(zip(rows.index, keys, strict=True))
    if len(set(groups.values())) < len(rows):
        require_alike(table, [name for name in table.others if holds_versions(table, name)], groups)
        _require_no_repeats(table, rows, parts)
        for header, level in parts.items():
            rows = _of_parts(table, rows, level, header)
        rows = _with_blank_parts(table, rows, parts)
        _note_sum(table, rows, parts)
    fleets: dict[str, Yearly] = {}
    for row, fleet, year, catch in zip(
        rows.index, *(rows[name].tolist() for name in rows), strict=True
    ):
        own = fleets.get(fleet) or fleets.setdefault(fleet, Yearly(_whose(table, fleet), {}, {}))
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
        if header == _TIME or not {"month", "quarter", "mes", "mois"}.isdisjoint(words(header)):
            _check_last_year(table, rows, parts[header], "month" if header == _TIME else header)

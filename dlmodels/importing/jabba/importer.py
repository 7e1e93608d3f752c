"""JABBA's three tables: catch, CPUE and its SE, each with a year and a column for each series."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from dlmodels.base.errors import InputError
from dlmodels.importing.drafting.draft import Draft
from dlmodels.importing.drafting.importer import Drafts, Importer, Inputs
from dlmodels.importing.drafting.values import ESTIMATED_EXTRA_SD
from dlmodels.importing.drafting.wording import in_quotes
from dlmodels.importing.jabba.roles import assign_roles
from dlmodels.tables.cells.cell import cell_text, is_calendar_year, is_unnamed
from dlmodels.tables.cells.meanings import is_total
from dlmodels.tables.cells.numbers import is_missing, starts_as_number
from dlmodels.tables.columns import patterns
from dlmodels.tables.columns.roles import versions
from dlmodels.tables.columns.wide import Wide
from dlmodels.tables.grids.grid import read_grids
from dlmodels.tables.layout.header import Header, find_header
from dlmodels.tables.layout.layout import YEAR, Layout, match_columns
from dlmodels.tables.reader import read_rows
from dlmodels.tables.sources import Request

_LAYOUT = Layout(
    "series",
    {**YEAR, "value": ()},
    ("year", "value"),
    "JABBA's tables have a year, and a column for each series.",
    Wide("series", "value"),
)


def _series(path: Path, draft: Draft) -> pd.DataFrame:
    """Every column of numbers but the year is a series, whatever its name."""
    header, year = _header(path)
    cells = [pair for _, row in header.rows for pair in enumerate(row)]
    numeric = {at for at, cell in cells if starts_as_number(cell)}
    text = {at for at, cell in cells if not is_missing(cell)} - numeric
    named = {
        at: cell_text(cell)
        for at, cell in enumerate(header.cells)
        if at != year and not is_unnamed(cell)
    }
    names = [name for at, name in named.items() if at not in text]
    if words := [name for at, name in named.items() if at in text]:
        draft.left_out.append(f"{in_quotes(words)} of {path.name}, where there is only text.")
    if not names:
        raise InputError(f"{path}: no column but the year holds numbers. {_LAYOUT.hint}")
    columns: dict[str, str | list[str]] = {"value": names}
    if not match_columns(header.cells, _LAYOUT).get("year"):
        columns["year"] = cell_text(header.cells[year])
    table = read_rows({"file": path, "columns": columns}, _LAYOUT)
    labels = table.texts("series") if "series" in table.columns else names[0]
    rows = pd.DataFrame({"series": labels, "year": table.years()})
    table.require_extent(list(rows["year"]), rows["series"], "series")
    table.refuse_repeats(rows, "Keep one.")
    wide = rows.assign(value=table.numbers("value")).pivot(index="year", columns="series")["value"]
    draft.assumed += table.notes
    return wide[rows["series"].unique()]


def _header(path: Path) -> tuple[Header, int]:
    """The header and the place of the year. JABBA takes the first column, whatever its name."""
    grids = read_grids(Request(path), "series")
    try:
        header = find_header(grids, _LAYOUT, str(path))
    except InputError:
        for grid in grids:
            firsts = [cells[0] for _, cells in grid.head[:3] if len(cells) > 1]
            if [*map(is_calendar_year, firsts)] == [False, True, True]:  # a heading over years
                return Header(grid, *grid.rows[0], grid.rows[1:]), 0
        raise
    return header, match_columns(header.cells, _LAYOUT)["year"][0]


def _without_empty(table: pd.DataFrame, path: Path, draft: Draft) -> pd.DataFrame:
    if len(empty := table.columns[table.isna().all()]):
        draft.left_out.append(f"{in_quotes(empty)} of {path.name}, where there are no values.")
    return table.drop(columns=empty)


def _without_total(catch: pd.DataFrame, draft: Draft) -> pd.DataFrame:
    """A column that is the sum of the others would count the catch twice."""
    series = {name: catch[name].to_numpy() for name in catch}
    totals = patterns.totals(series, set(filter(is_total, series)))
    for name, parts in totals.items():
        draft.left_out.append(
            f"The column '{name}', which is the total of {in_quotes(parts)}. JABBA would add it to "
            "them, if given the whole table."
        )
    return catch.drop(columns=list(totals))


def _add_catch(draft: Draft, path: Path) -> None:
    catch = _without_total(_without_empty(_series(path, draft), path, draft), draft)
    if versions(dict(enumerate(catch))):
        raise InputError(
            f"{path}: {in_quotes(catch)} look like versions of one catch, which must not be added. "
            "Keep only the one to assess. If they are fleets, give them the fleets' names."
        )
    if catch.shape[1] > 1:
        draft.assumed.append(
            f"The columns {in_quotes(catch)} of {path.name} are fleets, and are added up, as JABBA "
            "would add them. If they are versions of one catch, keep one and import again."
        )
    fished = catch.notna().any(axis=1)
    if len(patchy := catch.columns[catch[fished].isna().any()]):
        draft.assumed.append(
            f"A blank of {in_quotes(patchy)} is 0 in a year in which another fleet has a catch."
        )
        catch[fished] = catch[fished].fillna(0)
    for fleet in catch:
        draft.add_catch(fleet if catch.shape[1] > 1 else "all", catch[fleet].to_dict())


def _errors(draft: Draft, path: Path, cpue: pd.DataFrame) -> pd.DataFrame:
    """The SE table with the CPUE table's years and names."""
    errors = _series(path, draft)
    if set(errors) != set(cpue):
        if errors.shape[1] != cpue.shape[1]:
            raise InputError(f"{path}: give a column for each of the CPUE table's.")
        pairs = (f"'{a}' with '{b}'" for a, b in zip(errors, cpue, strict=True) if a != b)
        draft.assumed.append(f"As in JABBA, SEs go with indices in order: {', '.join(pairs)}.")
        errors.columns = cpue.columns
    elif list(errors) != list(cpue):
        draft.assumed.append(
            f"{path.name} has its columns in another order than the CPUE table. They are paired "
            "by name here, where JABBA would pair them in order."
        )
    return errors.reindex(cpue.index)


def _add_indices(draft: Draft, files: dict[str, Path]) -> None:
    cpue = _series(files["cpue"], draft)
    errors = _errors(draft, files["se"], cpue) if "se" in files else cpue * np.nan
    cpue = _without_empty(cpue, files["cpue"], draft)
    for index in cpue:
        draft.add_index(index, cpue.index, cpue[index], errors[index])
    if draft.index_names:
        draft.set("priors", "extra_sd", to=ESTIMATED_EXTRA_SD)
        draft.assumed.append(
            f"Each index ({in_quotes(draft.index_names)}) observes biomass at the start of the "
            "year, with its own q. Any SE is that of the log, and an extra SD is estimated in "
            "place of JABBA's fixed and estimated errors."
        )


def _read(inputs: Inputs) -> Drafts:
    """The stock of a catch table, any CPUE table and any SE table."""
    files = assign_roles(inputs.paths)
    name = re.sub("(?i)jabba|catch(es)?", "", files["catch"].stem).strip("_-. ")
    draft = Draft(str(files["catch"]), name)
    draft.assumed.append(", ".join(f"{files[role].name} is the {role}" for role in files) + ".")
    _add_catch(draft, files["catch"])
    if "cpue" in files:
        _add_indices(draft, files)
    draft.left_out.append(
        "All that JABBA keeps in its R script: the priors on r, K, depletion and q, the shape of "
        "production, errors of process and catch, any shared q, and which columns a run uses."
    )
    return Drafts.of_one(draft)


IMPORTER = Importer(_read, is_likely=lambda inputs: len(inputs.paths) > 1)

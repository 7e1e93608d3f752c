"""JABBA's three tables: catch, CPUE and its SE, each with a year and a column for each series."""

import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from dlmodels.errors import InputError
from dlmodels.importing.draft import ESTIMATED_EXTRA_SD, Draft
from dlmodels.io.cells import cell_text, is_unnamed
from dlmodels.io.grids import read_grids
from dlmodels.io.headers import YEAR, Layout, Wide, find_header, match_columns
from dlmodels.io.numbers import is_missing, starts_as_number
from dlmodels.io.sources import Request
from dlmodels.io.tables import read_rows

_LAYOUT = Layout(
    "series",
    {**YEAR, "value": ()},
    ("year", "value"),
    "JABBA's tables have a year, and a column for each series.",
    Wide("series", "value"),
)
_ROLES = ("catch", "cpue", "se")


def _role(path: Path) -> str | None:
    """What a file's name says that it holds, as in seSWO.csv or SWO_cpue.csv."""
    if re.search(r"(?<![A-Za-z])(se|Se|SE|cv|CV)(?![a-z])", path.stem):
        return "catch errors" if "catch" in path.stem.lower() else "se"
    return next((role for role in ("cpue", "catch") if role in path.stem.lower()), None)


def _series(path: Path, draft: Draft) -> pd.DataFrame:
    """Every column of numbers but the year is a series, whatever its name."""
    header = find_header(read_grids(Request(path), "series"), _LAYOUT, str(path))
    year = match_columns(header.cells, _LAYOUT)["year"]
    numeric = {i for _, row in header.rows for i, cell in enumerate(row) if starts_as_number(cell)}
    text = {i for _, row in header.rows for i, c in enumerate(row) if not is_missing(c)} - numeric
    kept = [cell for i, cell in enumerate(header.cells) if i not in {*year, *text}]
    names = [cell_text(cell) for cell in kept if not is_unnamed(cell)]
    table = read_rows({"file": path, "columns": {"value": names}}, _LAYOUT)
    labels = table.texts("series") if "series" in table.columns else names[0]
    rows = pd.DataFrame({"series": labels, "year": table.years()})
    table.require_extent(list(rows["year"]), rows["series"], "series")
    table.refuse_repeats(rows, "Keep one.")
    wide = rows.assign(value=table.numbers("value")).pivot(index="year", columns="series")["value"]
    draft.assumed += table.notes
    return wide[rows["series"].unique()]


def read_jabba(paths: Sequence[Path]) -> Draft:
    """Files whose names do not say what they hold fill the rest of: catch, CPUE, SE."""
    roles = [_role(path) for path in paths]
    left = (role for role in _ROLES if role not in roles)
    files = {role or next(left, ""): path for role, path in zip(roles, paths, strict=True)}
    if set(files) != set(_ROLES[: len(paths)]) or len(files) < len(paths):
        raise InputError(
            f"{paths[0]}: give JABBA's catch table, any CPUE table and any SE table, with catch, "
            "cpue and se in their names."
        )
    name = re.sub("(?i)jabba|catch(es)?", "", files["catch"].stem).strip("_-. ")
    draft = Draft(str(files["catch"]), name)
    draft.assumed.append(", ".join(f"{files[role].name} is the {role}" for role in files) + ".")
    catch = _series(files["catch"], draft)
    fished = catch.notna().any(axis=1)
    if catch[fished].isna().any(axis=None):
        draft.assumed.append("A fleet's blank is 0 in a year in which another has a catch.")
        catch[fished] = catch[fished].fillna(0)
    for fleet in catch:
        draft.add_catch(fleet if catch.shape[1] > 1 else "all", catch[fleet].to_dict())
    if "cpue" in files:
        cpue = _series(files["cpue"], draft)
        errors = _series(files["se"], draft) if "se" in files else cpue * float("nan")
        if set(errors) != set(cpue):
            if errors.shape[1] != cpue.shape[1]:
                raise InputError(f"{files['se']}: give a column for each of the CPUE table's.")
            errors.columns = cpue.columns
            draft.assumed.append("The SE table's columns are in the order of the CPUE table's.")
        for index in cpue:
            draft.add_index(index, cpue.index, cpue[index], errors[index].reindex(cpue.index))
        draft.set("priors", "extra_sd", to=ESTIMATED_EXTRA_SD)
        draft.assumed.append(
            "Each index observes biomass at the start of the year. Its SE is that of the log, and "
            "an extra SD is estimated in place of JABBA's fixed and estimated errors."
        )
    draft.left_out.append("The priors on r, K and depletion, which JABBA keeps in its R script.")
    return draft

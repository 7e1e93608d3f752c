"""CMSY's two tables: catch and abundance by stock and year, and a row of settings for each."""

import functools
import math
from collections.abc import Callable, Sequence
from pathlib import Path

import pandas as pd

from dlmodels import limits
from dlmodels.errors import InputError, year_ranges
from dlmodels.importing.draft import Draft
from dlmodels.io.cells import cell_text, header_word
from dlmodels.io.grids import read_grids
from dlmodels.io.headers import YEAR, Layout
from dlmodels.io.numbers import is_missing
from dlmodels.io.sources import Request
from dlmodels.io.tables import Table, read_rows

_SERIES = Layout(
    "catch",
    {"stock": (), **YEAR, "catch": ("ct",), "bt": (), "tb": ()},
    ("stock", "year", "catch"),
    "CMSY's catch file has Stock, yr, ct and bt.",
)
_NUMBERS = (
    "startyear",
    "endyear",
    "m",
    "r_low",
    "r_hi",
    "stb_low",
    "stb_hi",
    "endb_low",
    "endb_hi",
)
_TEXTS = ("name", "englishname", "scientificname", "resilience", "btype", "int_yr", "e_creep")
_SETTINGS = Layout(
    "stocks",
    dict.fromkeys(("stock", *_NUMBERS, *_TEXTS), ())
    | {f"{at}b_{end}": (f"{at}bio_{end}",) for at in ("st", "end") for end in ("low", "hi")}
    | {"int_yr": ("intyr",), "startyear": ("start_year",), "endyear": ("end_year",)},
    ("stock", "resilience"),
    "CMSY's ID file has Stock and Resilience.",
)


def kind_of(path: Path) -> str | None:
    """ "series" or "settings", if this is one of CMSY's files."""
    rows = (cells for grid in read_grids(Request(path), "stocks") for _, cells in grid.head[:10])
    for words in ({header_word(cell) for cell in cells} for cells in rows):
        if "stock" in words and words & {"resilience", "ct"}:
            return "settings" if "resilience" in words else "series"
    return None


def _add_settings(draft: Draft, row: Table) -> tuple[float, float, bool]:
    """It returns the first and last year to use, and whether to use the abundance."""
    if len(row.places) > 1:
        raise row.error(1, "this stock has an earlier row. Keep one.")
    given = {key: cells[0] for key, cells in row.columns.items() if not is_missing(cells[0])}
    numbers = {key: row.numbers(key)[0] for key in _NUMBERS if key in given}
    names = (cell_text(given[key]) for key in ("name", "scientificname") if key in given)
    draft.set("description", to="; ".join(names) or None)
    for key, column in (("initial_status", "stb"), ("status", "endb")):
        lower, upper = (numbers.get(f"{column}_{end}") for end in ("low", "hi"))
        if lower is None or upper is None:
            draft.left_out.append(f"CMSY's own default for {column}. Give priors.{key}.")
        else:
            draft.set("priors", key, to={"dist": "uniform", "lower": lower, "upper": upper})
            draft.assumed.append(f"The range {column} is a uniform prior on {key}.")
    if "m" in numbers:
        draft.set("priors", "natural_mortality", to={"mean": numbers["m"]})
    productivity = "Resilience and r, since productivity here comes from M and Fmsy / M."
    if numbers.get("r_low", 0) > 0 and numbers.get("r_hi", 0) > 0:
        fmsy = math.sqrt(numbers["r_low"] * numbers["r_hi"]) / 2
        productivity += f" The middle of the range of r implies an Fmsy of {fmsy:.2g}."
    draft.left_out.append(productivity)
    for key, what in (
        ("int_yr", "The status in an intermediate year"),
        ("e_creep", "Effort creep"),
    ):
        draft.left_out += [f"{what}."] * (key in given)
    draft.left_out.append("The reference points of other assessments, and the years for q.")
    return numbers.get("startyear", 0), numbers.get("endyear", math.inf), "btype" in given


def _draft(name: str, series: Table | None, settings: Table | None, source: str) -> Draft:
    if series is None:
        raise InputError(f"{source}: there are no rows for '{name}'. Add its catch.")
    draft = Draft(f"{source}, stock '{name}'", name, {"units": "t"})
    draft.assumed.append("The catch is in tonnes.")
    first, last, fitted = _add_settings(draft, settings) if settings else (0, math.inf, True)
    rows = pd.DataFrame({"year": series.years()})
    series.refuse_repeats(rows, "Keep one.")
    rows["catch"] = series.numbers("catch")
    column = next((name for name in ("bt", "tb") if name in series.columns), None)
    rows["abundance"] = series.numbers(column) if column else math.nan
    inside = rows["year"].between(first, last)
    if len(outside := rows["year"][~inside & rows["catch"].notna()]):
        draft.left_out.append(f"The catch of {year_ranges(outside)}, outside StartYear to EndYear.")
    rows = rows[inside]
    draft.add_catch("all", dict(zip(rows["year"], rows["catch"], strict=True)))
    if "status" in draft.keys.get("priors", {}) and rows["catch"].notna().any():
        draft.set("priors", "status", "year", to=int(rows["year"][rows["catch"].notna()].max()))
    if fitted and rows["abundance"].notna().any():
        draft.add_index("bt", rows["year"], rows["abundance"], math.nan)
        draft.assumed.append("bt is a relative index of biomass at the start of the year.")
    elif rows["abundance"].notna().any():
        draft.left_out.append("bt, since btype is None.")
    return draft


def read_cmsy(paths: Sequence[Path]) -> tuple[dict[str, Callable[[], Draft]], list[str]]:
    """For each stock of the ID file, or else of the catch file, what builds it; and notes."""
    files = {kind_of(path) or "series": path for path in paths}
    if "series" not in files or len(files) < len(paths):
        raise InputError(
            "Give CMSY's catch file (Stock, yr, ct, bt), and its ID file if it has one."
        )
    table, source = read_rows(files["series"], _SERIES), str(files["series"])
    series, notes = table.split("stock"), table.notes
    settings: dict[str, Table] = {}
    if "settings" in files:
        table = read_rows(files["settings"], _SETTINGS)
        settings = table.split("stock")
        notes += [note for note in table.notes if "did not use the column" not in note]
        if others := series.keys() - settings.keys():
            notes.append(f"{len(others)} stocks of the catch file are not in the ID file.")
    limits.require_within(source, len(settings or series), limits.STOCKS, "stocks", "Split it.")
    return {
        name: functools.partial(_draft, name, series.get(name), settings.get(name), source)
        for name in settings or series
    }, notes

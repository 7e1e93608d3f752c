"""CMSY's two tables: catch and abundance by stock and year, and a row of settings for each."""

import functools
import math
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from dlmodels.base import limits
from dlmodels.base.errors import InputError
from dlmodels.importing.cmsy.id_file import Settings, read_id_file
from dlmodels.importing.drafting.draft import Draft
from dlmodels.importing.drafting.importer import Drafts, Importer, Inputs
from dlmodels.importing.drafting.values import Keys, lognormal, uniform
from dlmodels.importing.drafting.wording import ranges, shown
from dlmodels.tables.cells.cell import cell_text, header_word
from dlmodels.tables.cells.numbers import is_missing, parse_number
from dlmodels.tables.grids.grid import read_grids
from dlmodels.tables.layout.layout import YEAR, Layout
from dlmodels.tables.reader import read_rows
from dlmodels.tables.sources import Request
from dlmodels.tables.table import Table

_SERIES = Layout(
    "catch",
    {"stock": (), **YEAR, "catch": ("ct",), "bt": (), "tb": ()},
    ("stock", "year", "catch"),
    "CMSY's catch file has Stock, yr, ct and bt.",
)
# "observed" and "simulated" are what the first version of CMSY called absolute biomass.
_IS_ABSOLUTE = {"cpue": False, "biomass": True, "observed": True, "simulated": True}
# CMSY takes q.biomass.pr, 0.9 to 1.1, for two SDs either side of the mean of log q.
_ABSOLUTE_Q = lognormal(0.995, 0.05)
_FEWEST_FITTED = 3


def _kind_of(path: Path) -> str | None:
    """Which of CMSY's files this is, if either: "series" or "settings"."""
    rows = (cells for grid in read_grids(Request(path), "stocks") for _, cells in grid.head[:10])
    for words in ({header_word(cell) for cell in cells} for cells in rows):
        if "stock" in words and words & {"resilience", "ct"}:
            return "settings" if "resilience" in words else "series"
    return None


def _add_status(draft: Draft, settings: Settings, stem: str, key: str) -> None:
    if (given := settings.ends(stem)) is None:
        draft.left_out.append(f"CMSY's own default for {stem}. Give priors.{key}.")
        return
    lower, upper = (min(max(end, 0), 1) for end in given)
    if given[1] > 2:
        raise settings.row.error(0, f"{stem}.hi is {given[1]:g}. Give it as B/k, such as 0.6.")
    prior: Keys
    if lower == upper:
        value = min(max(lower, 0.01), 1 if key == "initial_status" else 0.99)
        prior, what = {"value": value}, f"fixes {key} at {value:g}"
    else:
        prior = uniform(lower, upper)
        what = f"is a uniform prior on {key}"
        if (lower, upper) != given:
            what += f", cut to {lower:g} to {upper:g}"
    draft.set("priors", key, to=prior)
    draft.assumed.append(f"The range {stem}, {given[0]:g} to {given[1]:g}, {what}.")


def _add_productivity(draft: Draft, settings: Settings) -> None:
    # CMSY only prints M, so its column may hold any text. That is then named with the rest.
    given = parse_number(cell_text(settings.get("M") or "").replace(",", "."), ".")
    if given is not None and given > 0:
        mortality = settings.number("M")
        draft.set("priors", "natural_mortality", to={"mean": mortality})
        draft.assumed.append(f"The column M, {mortality:g}, is the mean of the prior on M.")
    resilience = cell_text(settings.take("Resilience") or "not given")
    note = f"Resilience ({resilience}) and r, since productivity here comes from M and Fmsy / M."
    if (rates := settings.ends("r")) and rates[0] > 0:
        fmsy = math.sqrt(math.prod(rates)) / 2
        note += f" The middle of r, {rates[0]:g} to {rates[1]:g}, implies an Fmsy of {fmsy:.2g}."
    draft.left_out.append(note)


def _add_priors(draft: Draft, settings: Settings, last_year: int) -> None:
    _add_status(draft, settings, "stb", "initial_status")
    _add_status(draft, settings, "endb", "status")
    if draft.has("priors", "status"):
        draft.set("priors", "status", "year", to=last_year)
    if middle := settings.ends("intb"):
        draft.left_out.append(
            f"The status in an intermediate year: intb is {middle[0]:g} to {middle[1]:g} in int.yr "
            f"{shown(settings.take('int.yr') or 'NA')}. Status has a prior in one year only."
        )
    _add_productivity(draft, settings)


def _reason_not_to_fit(settings: Settings) -> str | None:
    forced = cell_text(settings.take("force.cmsy") or "").lower() in ("t", "true", "1")
    if "btype" not in settings.row.columns:
        return "the ID file has no btype"
    if "btype" not in settings:
        return "btype is None or blank"
    return "force.cmsy has CMSY give its advice from the catch alone" if forced else None


def _add_abundance(draft: Draft, values: pd.Series, settings: Settings) -> None:
    """`values` are by year, with none missing."""
    btype = cell_text(settings.take("btype"))
    if btype.lower() not in _IS_ABSOLUTE:
        raise settings.row.error(0, f"btype is '{btype:.30}'. Give None, CPUE or biomass.")
    if _IS_ABSOLUTE[btype.lower()]:
        draft.set("index", "bt", "q", to=_ABSOLUTE_Q)
        draft.assumed.append(
            f"btype is {btype}, so bt is absolute biomass at the start of the year, in the units "
            "of the catch. As in CMSY, q is very likely between 0.9 and 1.1."
        )
        settings.pass_over("CMSY applies them only to CPUE", "e.creep", "q.start", "q.end")
    else:
        draft.assumed.append("bt is a relative index of biomass at the start of the year.")
        if creep := settings.number("e.creep"):
            values = values * (1 - creep / 100) ** (values.index - values.index.min()).to_numpy()
            draft.assumed.append(
                f"As in CMSY, bt is corrected for an effort creep (e.creep) of {creep:g}% a year "
                f"from {values.index.min()}."
            )
    if len(values) < _FEWEST_FITTED:
        draft.assumed.append(
            f"bt is kept, though CMSY does not fit one with fewer than {_FEWEST_FITTED} years."
        )
    draft.add_index("bt", values.index, values, math.nan)


def _add_series(draft: Draft, series: Table, settings: Settings | None) -> None:
    """Any abundance. The first version of CMSY kept it under TB."""
    filled = [
        name for name in ("bt", "tb") if not all(map(is_missing, series.columns.get(name, ())))
    ]
    column = "bt" if "bt" in series.columns else "tb"
    if column == "bt" and "tb" in filled:
        draft.left_out.append("The column TB, since the abundance is in bt.")
    reason = _reason_not_to_fit(settings) if settings is not None else None
    if column not in filled:
        if settings is not None and not reason:
            draft.left_out.append(f"btype ({settings.take('btype')}), since bt has no values.")
    elif reason:
        draft.left_out.append(f"bt, since {reason}.")
    elif settings is not None:
        _add_abundance(draft, pd.Series(series.numbers(column), series.years()).dropna(), settings)
    else:
        draft.add_index("bt", series.years(), series.numbers(column), math.nan)
        draft.assumed.append(
            "With no ID file there is no btype, so bt is taken for a relative index of biomass at "
            "the start of the year. If it is absolute, give its q a prior."
        )
    if settings is not None and not draft.index_names:
        settings.pass_over("No abundance is fitted", "btype", "e.creep", "q.start", "q.end")


def _within_years(draft: Draft, series: Table, settings: Settings) -> Table:
    first, last = settings.number("StartYear") or 0, settings.number("EndYear") or math.inf
    years = series.years()
    inside = [row for row, year in enumerate(years) if first <= year <= last]
    if not inside:
        raise settings.row.error(0, "the catch has no year from StartYear to EndYear. Check them.")
    if outside := {*years} - {years[row] for row in inside}:
        draft.left_out.append(f"The rows of {ranges(outside)}, outside StartYear to EndYear.")
    return series.take(inside)


def _draft(name: str, series: Table | None, row: Table | None, source: str) -> Draft:
    if series is None:
        raise InputError(f"{source}: there are no rows for '{name}'. Add its catch.")
    draft = Draft(f"{source}, stock '{name}'", name, {"units": "t"}, ["The catch is in tonnes."])
    settings = Settings(row) if row else None
    if settings is not None:
        series = _within_years(draft, series, settings)
    series.refuse_repeats(pd.DataFrame({"year": series.years()}), "Keep one.")
    catch = pd.Series(series.numbers("catch"), series.years())
    draft.add_catch("all", catch.to_dict())
    _add_series(draft, series, settings)
    if settings is not None:
        _add_priors(draft, settings, int(max(catch.dropna().index, default=0)))
        names = (settings.take(column) for column in ("Name", "ScientificName"))
        draft.set("description", to="; ".join(map(cell_text, filter(None, names))) or None)
        settings.pass_over_labels()
        settings.close(draft)
    return draft


def _read(inputs: Inputs) -> Drafts:
    """Each stock of the ID file, or else of the catch file."""
    files = {_kind_of(path) or "series": path for path in inputs.paths}
    if "series" not in files or len(files) < len(inputs.paths):
        raise InputError(
            "Give CMSY's catch file (Stock, yr, ct, bt), and its ID file if it has one."
        )
    table, source = read_rows(files["series"], _SERIES), str(files["series"])
    series, notes = table.split("stock"), table.notes
    settings: dict[str, Table] = {}
    if "settings" in files:
        settings, remarks = read_id_file(files["settings"])
        notes += remarks
        if others := series.keys() - settings.keys():
            notes.append(f"{len(others)} stocks of the catch file are not in the ID file.")
    limits.require_within(source, len(settings or series), limits.STOCKS, "stocks", "Split it.")
    builders: dict[str, Callable[[], Draft]] = {
        name: functools.partial(_draft, name, series.get(name), settings.get(name), source)
        for name in settings or series
    }
    return Drafts(builders, notes)


IMPORTER = Importer(_read, is_likely=lambda inputs: _kind_of(inputs.first) is not None)

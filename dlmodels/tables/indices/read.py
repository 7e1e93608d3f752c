"""The table of abundance indices: `index, year, value, log_se | cv[, month | season][, units]`."""

import math
import re

import pandas as pd

from dlmodels.base import limits
from dlmodels.base.errors import InputError, year_ranges
from dlmodels.base.formatting import quoted
from dlmodels.tables.cells.cell import cell_text, header_tokens
from dlmodels.tables.cells.numbers import MISSING_CODES, is_missing
from dlmodels.tables.cells.units import unit_of
from dlmodels.tables.columns.errors import ERRORS
from dlmodels.tables.columns.roles import versions_among
from dlmodels.tables.columns.wide import Wide
from dlmodels.tables.indices.columns import choose_indices
from dlmodels.tables.indices.labels import NAMES
from dlmodels.tables.indices.log_errors import log_errors
from dlmodels.tables.indices.timing import observation_months
from dlmodels.tables.layout.layout import STOCK, YEAR, Layout
from dlmodels.tables.reader import read_table
from dlmodels.tables.reading import Reading
from dlmodels.tables.remedies import naming_remedy, where_remedy
from dlmodels.tables.repeats import levels, require_one_version, telling_apart
from dlmodels.tables.sources import TableSource
from dlmodels.tables.table import Table

INDICES = Layout(
    kind="indices",
    spellings={
        **YEAR,
        "value": ("cpue", "obs", "observed", "estimate", "index_value"),
        "index": NAMES,
        **ERRORS,
        "month": (),
        "season": (),
        "units": ("unit",),
        **STOCK,
    },
    required=("year", "value"),
    wide=Wide("index", "value", choose_indices),
)
_UNIT_SPELLINGS = {
    "biomass": ("biomass", "weight", "t", "mt", "tonnes", "kg"),
    "numbers": ("numbers", "number", "n", "fish", "count", "counts"),
    "spawning_output": ("spawning_output", "spawning_biomass", "ssb", "eggs"),
    "recruits": ("recruits", "recruitment", "recruitment_deviation"),
}

NO_ERRORS = "there is no log_se or cv column, so extra_sd is the whole error."


def read_indices(source: TableSource | Table) -> Reading:
    """Observations as `index, year, month, value, log_se, units`, sorted."""
    table = read_table(source, INDICES)
    times, values = table.times(exact=True), table.numbers("value")
    years = [int(time) for time in times]
    names = table.labels("index") if "index" in table.columns else _unnamed(table, years)
    table.require_extent(years, names, "indices")
    for code in sorted({*values} & {*MISSING_CODES}):
        table.note(f"took {code:g} to mean that there was no observation.")
    values = [math.nan if value in MISSING_CODES else value for value in values]
    observed = [row for row, value in enumerate(values) if not math.isnan(value)]
    if not observed:
        raise InputError(f"{table.source}: every value is missing. Add the data.")
    remedy = "Give one value for each index, year and season."
    limits.require_within(table.source, len(observed), limits.OBSERVATIONS, "observations", remedy)
    require_one_version(table, {row: (names[row], years[row]) for row in observed})
    months, timed = observation_months(table, times, observed)
    _require_no_repeats(table, {row: (names[row], years[row], months[row]) for row in observed})
    _note_doubtful_names(table, [names[row] for row in observed])
    units = _units(table, names, observed)
    for name in [name for name, kind in units.items() if kind == "recruits"]:
        table.note(f"index '{name}' measures recruitment, which no method fits, so it is left out.")
    observed = [row for row in observed if units[names[row]] != "recruits"]
    if not observed:
        raise InputError(f"{table.source}: every index is of recruits. Add one of abundance.")
    errors = log_errors(table, observed, "value")
    if errors is None:
        table.note(NO_ERRORS)
    frame = pd.DataFrame(
        {
            "index": names,
            "year": years,
            "month": months,
            "value": values,
            "log_se": errors or 0.0,
            "units": [units.get(name, "biomass") for name in names],
        }
    )
    _note_gaps(table, frame)
    blanks = [(names[row], years[row]) for row, value in enumerate(values) if math.isnan(value)]
    frame = frame.loc[observed]
    if (negative := frame["value"] < 0).any():
        raise _not_positive(table, frame, negative.idxmax())
    frame = frame.sort_values(["index", "year", "month"])
    return Reading(
        frame.reset_index(drop=True),
        table.notes,
        set(table.columns),
        refusal=_refusal(table, frame),
        timed=[timed[row] for row in frame.index],
        blanks=blanks,
    )


def _unnamed(table: Table, years: list[int]) -> list[str]:
    """The index of each row of a table that names none. Each season's survey has its own q."""
    seasons = [cell_text(cell).lower() for cell in table.columns.get("season", ())]
    if not seasons or "" in seasons:
        return ["index"] * len(years)
    if len(set(zip(years, seasons, strict=True))) == len(set(years)):  # one season in each year
        return ["index"] * len(years)
    table.note("took each season for an index. If they are one survey, name it in an index column.")
    return seasons


def _require_no_repeats(table: Table, keys: dict[int, tuple[str, int, float]]) -> None:
    """Stop at a second value of one index at one time, naming any column that tells them apart."""
    first: dict[tuple[str, int, float], int] = {}
    for row, key in keys.items():
        if (earlier := first.setdefault(key, row)) == row:
            continue
        problem = f"index '{key[0]}' has {key[1]} twice"
        if (header := telling_apart(table, earlier, row)) is not None:
            named = [*table.headers.get("index", [])[:1], header]
            raise table.error(
                row,
                f"{problem}, in rows that differ in '{header}'. Keep one kind with "
                f"{where_remedy(header, levels(table, header)[0])}. Or are they separate indices? "
                f"{naming_remedy('index', named)}",
            )
        raise table.error(
            row, f"{problem}. Keep one row, or tell them apart by index name or month."
        )


def _note_doubtful_names(table: Table, names: list[str]) -> None:
    """The table's own names stand, but may not be what the user would want."""
    if pair := versions_among(list(dict.fromkeys(names))):
        table.note(
            f"{quoted(pair)} look like versions of one index. If they "
            "are, keep one, or the same observations count twice."
        )


def _note_gaps(table: Table, frame: pd.DataFrame) -> None:
    """Blanks before and after an index are padding, and need no note."""
    for name, rows in frame.groupby("index"):
        seen, blank = rows["year"][rows["value"].notna()], rows["year"][rows["value"].isna()]
        gaps = blank[blank.between(seen.min(), seen.max())] if len(seen) else blank
        if len(gaps):
            table.note(f"index '{name}' has no value in {year_ranges(set(gaps))}.")


def _not_positive(table: Table, frame: pd.DataFrame, row: int) -> InputError:
    return table.error(
        row,
        f"the value for {frame.at[row, 'year']} is {frame.at[row, 'value']:g}, but a lognormal "
        "index must be positive. Leave it blank if there was no observation.",
    )


def _refusal(table: Table, frame: pd.DataFrame) -> str | None:
    if (zero := frame["value"] == 0).any():
        return str(_not_positive(table, frame, zero.idxmax()))
    if (unknown := frame["log_se"].isna()).any():
        column = next(name for name in ERRORS if name in table.columns)
        return str(table.error(unknown.idxmax(), f"the {column} is missing. Give 0 or more."))
    return None


def _measured(unit: str) -> str | None:
    """What an index in this unit measures. A rate such as fish/hour measures its first part."""
    amount = re.split(r"_?/|_per_", unit)[0]
    for kind, spellings in _UNIT_SPELLINGS.items():
        if amount in spellings:
            return kind
    stated = unit_of(unit if "(" in unit else f"({unit})")  # as in Abundance (numbers/tow)
    if stated.endswith("fish"):
        return "numbers"
    return "biomass" if stated.endswith(("kg", "t")) else None


def _units(table: Table, names: list[str], observed: list[int]) -> dict[str, str]:
    """What each index measures. It is enough that one of its rows says so."""
    cells = table.columns.get("units", [None] * len(names))
    words: dict[str, str] = {}
    for row in [row for row in observed if not is_missing(cells[row])]:
        word = re.sub(r"[\s-]+", "_", str(cells[row]).strip().lower())
        if words.setdefault(names[row], word) != word:
            raise table.error(
                row,
                f"index '{names[row]}' is in {word} here and in {words[names[row]]} above. Use one "
                "unit, or make them two indices.",
            )
    units = {names[row]: "biomass" for row in observed}
    for name, header in dict(zip(names, table.headers.get("value", ()), strict=False)).items():
        if {"log", "ln"} & {*header_tokens(header)}:
            raise InputError(f"{table.source}: '{header}' is a logarithm. Give the index itself.")
        if name in units and name not in words and unit_of(header).endswith("fish"):
            table.note(f"took '{header}' to measure numbers.")
            units[name] = "numbers"
    for name, word in words.items():
        if kind := _measured(word):
            units[name] = kind
        else:
            table.note(
                f"index '{name}' is in '{word}', which is taken to measure biomass. If it does "
                "not, write numbers or spawning_output."
            )
    return units

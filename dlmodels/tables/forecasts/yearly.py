"""The tables that only forecasts use: estimates from assessments, and covariates."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd
from jaxtyping import Int

from dlmodels.base.errors import InputError
from dlmodels.tables.cells.numbers import MISSING_CODES
from dlmodels.tables.columns.columns import Choice, Columns, Matched, unmatched
from dlmodels.tables.columns.errors import ERRORS
from dlmodels.tables.columns.roles import choose_any
from dlmodels.tables.columns.wide import Wide
from dlmodels.tables.indices.log_errors import log_errors
from dlmodels.tables.layout.layout import YEAR, Layout
from dlmodels.tables.reader import read_table
from dlmodels.tables.reading import Reading
from dlmodels.tables.sources import TableSource
from dlmodels.tables.table import Table


def _choose_covariates(columns: Columns, matched: Matched, value: str) -> Choice:
    """A column of numbers that is headed "index" is a climate index, and names nothing."""
    if value not in matched and all(map(columns.is_numeric, matched.get("covariate", ()))):
        matched = unmatched(matched, "covariate")
    return choose_any(columns, matched, value)


_ASSESSMENTS = Layout(
    kind="assessments",
    spellings={
        **YEAR,
        "biomass": ("ssb", "spawning_biomass", "estimate", "value"),
        "vintage": ("assessment_year",),
        **ERRORS,
    },
    required=("year", "biomass"),
)
_COVARIATES = Layout(
    kind="covariates",
    spellings={
        **YEAR,
        "value": ("anomaly",),
        "covariate": ("name", "series", "index"),
        "se": ERRORS["se"],
    },
    required=("year", "value"),
    wide=Wide("covariate", "value", _choose_covariates),
)
_MISSING_CODES = (*(code for code in MISSING_CODES if code < -9), 9999)


def rows_with(table: Table, column: str) -> list[int]:
    """The rows that have a number in this column. The others are noted."""
    rows = [row for row, value in enumerate(table.numbers(column)) if not math.isnan(value)]
    if not rows:
        raise InputError(f"{table.source}: every {column} is missing. Add the data.")
    if len(rows) < len(table.places):
        table.note(f"left out {len(table.places) - len(rows)} row(s) with no {column}.")
    return rows


def read_vintages(table: Table, rows: Iterable[int]) -> Int[np.ndarray, " row"] | None:
    """The year in which each row's assessment was made, if the table says."""
    if "vintage" not in table.columns:
        return None
    remedy = "Give the year in which the assessment was made."
    vintages = table.checked("vintage", lambda x: x.is_integer() and 0 <= x < 1e4, remedy, rows)
    return np.nan_to_num(vintages).astype(int)


def read_assessments(source: TableSource) -> Reading:
    """`[vintage,] year, biomass, log_se`, sorted, with NaN for an unknown error."""
    table = read_table(source, _ASSESSMENTS)
    rows = rows_with(table, "biomass")
    frame = pd.DataFrame({"year": table.years()})
    table.require_extent(list(frame["year"]), (), "series")
    if (vintages := read_vintages(table, rows)) is not None:
        frame.insert(0, "vintage", vintages)
    keys = list(frame.columns)
    table.refuse_repeats(frame.loc[rows], "Keep one, or add a vintage column to tell them apart.")
    frame["biomass"] = table.checked("biomass", lambda x: x > 0, "Give it above 0.", rows)
    frame["log_se"] = log_errors(table, rows, "biomass") or math.nan
    return Reading(
        frame.loc[rows].sort_values(keys, ignore_index=True), table.notes, set(table.columns)
    )


def read_covariates(source: TableSource) -> Reading:
    """`covariate, year, value, se`, sorted."""
    table = read_table(source, _COVARIATES)
    rows = rows_with(table, "value")
    names = table.labels("covariate") if "covariate" in table.columns else "covariate"
    frame = pd.DataFrame({"covariate": names, "year": table.years()})
    table.require_extent(list(frame["year"]), frame["covariate"], "covariates")
    table.refuse_repeats(frame.loc[rows], "Keep one, or name them in a covariate column.")
    remedy = "That looks like a code for a missing value: leave it blank."
    frame["value"] = table.checked("value", lambda x: x not in _MISSING_CODES, remedy, rows)
    frame["se"] = 0.0
    if "se" in table.columns:
        frame["se"] = table.checked("se", lambda x: x >= 0, "Give 0 or more.", rows)
    frame = frame.loc[rows].sort_values(["covariate", "year"], ignore_index=True)
    return Reading(frame, table.notes, set(table.columns))

"""The tables of an age-based forecast: an assessment's numbers, their uncertainty, and surveys."""

import math
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from jaxtyping import Int

from dlmodels.base import limits
from dlmodels.base.errors import InputError, year_ranges
from dlmodels.tables.columns.errors import ERRORS
from dlmodels.tables.columns.wide import Wide
from dlmodels.tables.forecasts.yearly import read_vintages, rows_with
from dlmodels.tables.grids.rdat import read_rdat
from dlmodels.tables.indices.log_errors import log_errors
from dlmodels.tables.indices.timing import survey_months
from dlmodels.tables.layout.layout import YEAR, Layout
from dlmodels.tables.reader import read_table
from dlmodels.tables.reading import Reading
from dlmodels.tables.sources import TableSource, as_request
from dlmodels.tables.table import Table

_VINTAGE = {"vintage": ("assessment_year",)}
_NUMBERS = Layout(
    kind="numbers_at_age",
    spellings={
        **YEAR,
        "age": ("ages",),
        "n": ("numbers", "naa", "n_age"),
        "f": ("fishing_mortality", "faa", "f_age"),
        "m": ("natural_mortality", "m_age"),
        "maturity": ("mat", "mature"),
        "w_ssb": ("weight", "ssb_weight", "spawning_weight"),
        "w_jan1": ("stock_weight", "january_weight"),
        "w_catch": ("catch_weight",),
        "spawning_fraction": (),
        "mohns_rho": ("mohn_s_rho", "rho"),
        **_VINTAGE,
        **ERRORS,
    },
    required=("year", "age", "n", "f", "m", "maturity", "w_ssb"),
    hint="Give a row for each year and age.",
)
_UNCERTAINTY = Layout(
    kind="numbers_uncertainty",
    spellings={
        "age": (),
        "draw": ("bootstrap", "iteration", "sample"),
        "n": ("numbers",),
        "other_age": ("age2",),
        "covariance": ("cov",),
        **_VINTAGE,
    },
    required=("age",),
    hint="Give the columns draw, age and n; or age, other_age and covariance.",
)
_SURVEYS = Layout(
    kind="indices_at_age",
    spellings={
        **YEAR,
        "age": ("ages",),
        "value": ("n", "numbers", "obs", "observed"),
        "index": ("survey", "series", "name"),
        "month": (),
        "season": (),
        "plus_group": (),
        **ERRORS,
    },
    required=("year", "age", "value"),
    hint="Give a row for each survey, year and age; or a column for each age.",
    wide=Wide("age", "value"),
)
_AGE_WORDS = re.compile(r"^(age|a|x)[ _.]?(?=\d)|\+$", re.IGNORECASE)
_ALLOWED: dict[str, tuple[Callable[[float], bool], str]] = {
    "n": (lambda x: x > 0, "Give it above 0."),
    "f": (lambda x: 0 <= x <= 10, "Give it per year, from 0 to 10."),
    "m": (lambda x: 0 < x <= 5, "Give it per year, above 0 and at most 5."),
    "maturity": (lambda x: 0 <= x <= 1, "Give a share from 0 to 1: write 40% as 0.4."),
    **dict.fromkeys(("w_ssb", "w_jan1", "w_catch"), (lambda x: x >= 0, "Give it in kg.")),
}


def _ages(table: Table, column: str = "age") -> Int[np.ndarray, " row"]:
    """Whole ages. They may be written as headers are, and the plus group with its sign."""
    cells = table.columns[column]
    table.columns[column] = [_AGE_WORDS.sub("", c) if isinstance(c, str) else c for c in cells]
    remedy = f"Give a whole age, of at most {limits.AGES}."
    whole = table.checked(column, lambda x: x.is_integer() and 0 <= x <= limits.AGES, remedy)
    return whole.astype(int)


def _check_whole(table: Table, frame: pd.DataFrame) -> None:
    for vintage, rows in frame.groupby("vintage"):
        whose = f" in the vintage of {vintage}" if "vintage" in table.columns else ""
        years, ages = (range(rows[key].min(), rows[key].max() + 1) for key in ("year", "age"))
        if len(ages) < 2 or vintage < years[-1]:
            problem = "has only one age" if len(ages) < 2 else f"has the later year {years[-1]}"
            raise InputError(f"{table.source}: the table{whose} {problem}. Check its columns.")
        for age in ages:
            if lacking := set(years) - set(rows.loc[rows["age"] == age, "year"]):
                raise InputError(
                    f"{table.source}: age {age} has no row for {year_ranges(lacking)}{whose}. Give "
                    "every age in every year."
                )


def read_numbers_at_age(source: TableSource) -> Reading:
    """A row for each vintage, year and age, with NaN for what is optional and not given.

    An assessment with no vintage is taken to be made in the year after its last.
    """
    file = as_request(source, _NUMBERS.kind).file
    if isinstance(file, Path) and file.suffix.lower() == ".rdat":
        table = read_table(read_rdat(file), _NUMBERS)
        table.source = str(file)
    else:
        table = read_table(source, _NUMBERS)
    frame = pd.DataFrame({"year": table.years(), "age": _ages(table)})
    table.require_extent(list(frame["year"]), (), "series")
    vintages = read_vintages(table, range(len(frame)))
    frame.insert(0, "vintage", frame["year"].max() + 1 if vintages is None else vintages)
    keys = frame.drop(columns="vintage") if vintages is None else frame
    table.refuse_repeats(keys, "Keep one, or add a vintage column to tell them apart.")
    for name, (allowed, remedy) in _ALLOWED.items():
        frame[name] = (
            table.checked(name, allowed, remedy) if name in table.columns else frame["w_ssb"]
        )
    frame["log_se"] = log_errors(table, list(frame.index), "n") or math.nan
    for name, least, most in (("spawning_fraction", 0, 1), ("mohns_rho", -0.95, 20)):
        frame[name] = (
            table.once_for_each(name, frame["vintage"]) if name in table.columns else math.nan
        )
        if (outside := (frame[name] < least) | (frame[name] > most)).any():
            raise table.error(outside.idxmax(), f"the {name} should be from {least} to {most}.")
    _check_whole(table, frame)
    return Reading(
        frame.sort_values(["vintage", "year", "age"], ignore_index=True),
        table.notes,
        set(table.columns),
    )


def _covariance_of_draws(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    logs = np.log(rows.pivot(index="draw", columns="age", values="n"))
    if logs.isna().any(axis=None) or len(logs) < 20:
        raise InputError(f"{table.source}: give at least 20 draws, each with every age.")
    return logs.cov().rename_axis(columns="other_age")


def _stated_covariance(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    ages = np.union1d(rows["age"], rows["other_age"])
    given = rows.pivot(index="age", columns="other_age", values="covariance")
    matrix = given.reindex(index=ages, columns=ages).to_numpy()
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)  # one triangle is enough
    if not np.allclose(matrix, matrix.T, 1e-3, 1e-9):
        raise InputError(f"{table.source}: give one covariance for every pair of ages.")
    variances = np.linalg.eigvalsh(matrix)
    if variances[0] < -1e-3 * variances[-1] or np.diag(matrix).max() > 25:
        raise InputError(
            f"{table.source}: this cannot be the covariance of the logs of the numbers. Divide a "
            "covariance of the numbers by both of them."
        )
    return pd.DataFrame(matrix, pd.Index(ages, name="age"), pd.Index(ages, name="other_age"))


def read_numbers_uncertainty(source: TableSource) -> Reading:
    """`[vintage,] age, other_age, covariance` of the last year's log numbers."""
    table = read_table(source, _UNCERTAINTY)
    frame = pd.DataFrame({"age": _ages(table)})
    vintages = read_vintages(table, range(len(frame)))
    if {"draw", "n"} <= table.columns.keys():
        frame["draw"], reduce = table.texts("draw"), _covariance_of_draws
        values = {"n": table.checked("n", *_ALLOWED["n"])}
    elif {"other_age", "covariance"} <= table.columns.keys():
        frame["other_age"], reduce = _ages(table, "other_age"), _stated_covariance
        values = {"covariance": table.checked("covariance", math.isfinite, "Give it.")}
    else:
        raise InputError(f"{table.source}: some columns are missing. {_UNCERTAINTY.hint}")
    table.refuse_repeats(frame if vintages is None else frame.assign(vintage=vintages), "Keep one.")
    groups = frame.assign(**values, vintage=0 if vintages is None else vintages).groupby("vintage")
    found = pd.concat({key: reduce(table, rows).stack() for key, rows in groups}, names=["vintage"])
    found = found.rename("covariance").reset_index()
    if vintages is None:
        found = found.drop(columns="vintage")
    return Reading(found, table.notes, set(table.columns))


def read_indices_at_age(source: TableSource) -> Reading:
    """`index, year, month, age, value, log_se, plus_group`, an unknown error NaN."""
    table = read_table(source, _SURVEYS)
    if "age" not in table.columns:
        raise InputError(f"{table.source}: there is no age column. {_SURVEYS.hint}")
    rows = rows_with(table, "value")
    names = table.labels("index") if "index" in table.columns else "index"
    flags = table.columns.get("plus_group", [""] * len(table.places))
    cells = zip(table.columns["age"], flags, strict=True)
    plus = [
        str(age).endswith("+") or str(flag).lower() in ("true", "1", "1.0") for age, flag in cells
    ]
    frame = pd.DataFrame({"index": names, "year": table.years(), "age": _ages(table)})
    table.require_extent(list(frame["year"]), frame["index"], "indices")
    table.refuse_repeats(frame.loc[rows], "Keep one, or give each survey its own name.")
    frame.insert(2, "month", survey_months(table, rows))
    frame["value"] = table.checked("value", lambda x: x >= 0, "Give 0 or more.", rows)
    frame["log_se"] = log_errors(table, rows, "value") or math.nan
    frame["plus_group"] = plus
    frame = frame.loc[rows].sort_values(["index", "year", "age"], ignore_index=True)
    timed = "month" in table.columns or "season" in table.columns
    return Reading(frame, table.notes, set(table.columns), timed=[timed] * len(frame))

"""The errors of observations, from whichever scale they are given on to the log scale."""

import math

import numpy as np

from dlmodels.base.errors import InputError
from dlmodels.base.lognormal import log_sd_of_cv
from dlmodels.tables.cells.cell import header_tokens
from dlmodels.tables.cells.units import unit_of
from dlmodels.tables.columns.errors import ERRORS
from dlmodels.tables.columns.patterns import Values
from dlmodels.tables.table import Table

_LARGEST = 5
_LEAST_USUAL = 0.01


def _scale_of(table: Table, errors: Values, values: Values) -> str:
    """Whether a column that is called only SE is `log_se` or `natural_se`."""
    header = table.headers.get("se", [""])[0]
    if {"log", "ln"} & {*header_tokens(header)}:
        return "log_se"
    if unit_of(header):
        return "cv" if unit_of(header) == "%" else "natural_se"
    known = (errors > 0) & (values > 0)
    if not known.any():
        return "log_se"
    logs, log_cvs = np.log(errors[known]), np.log(errors[known]) - np.log(values[known])
    as_log, as_natural = (
        np.median(one) >= math.log(_LEAST_USUAL) and one.max() <= math.log(_LARGEST)
        for one in (logs, log_cvs)
    )
    # An SE in the units of the values rises and falls with them.
    follows = len(logs) > 2 and log_cvs.std() < logs.std() - 1e-9
    if as_log and not (as_natural and (follows or np.median(logs) > 0)):
        table.note("took the SE to be that of the log. If it is not, name the column natural_se.")
        return "log_se"
    if as_natural and not as_log:
        table.note("took the SE to be in the units of the values. If not, name the column log_se.")
        return "natural_se"
    raise InputError(
        f"{table.source}: the standard errors could be on the log scale or the natural one. Name "
        "the column log_se or natural_se."
    )


def log_errors(table: Table, observed: list[int], of: str) -> list[float] | None:
    """Each row's log SE, if the table gives errors for the column `of`. A blank gives NaN."""
    column = table.only_column("log_se", "cv") or table.only_column(*ERRORS)
    if column is None:
        return None
    for other in [name for name in ERRORS if name in table.columns and name != column]:
        table.note(f"took the errors from the {column}, and did not use the {other}.")
    errors, scale = table.numbers(column), column
    percent = {header: unit_of(header) == "%" for header in {*table.headers.get(column, ())}}
    if any(percent.values()):
        headers = table.headers[column]
        errors = [x / 100 if percent[h] else x for x, h in zip(errors, headers, strict=True)]
    if column in ("se", "natural_se"):
        values = table.numbers(of)
        if column == "se":
            scale = _scale_of(table, np.take(errors, observed), np.take(values, observed))
        if scale == "natural_se":
            errors = [a / b if b > 0 else math.nan for a, b in zip(errors, values, strict=True)]
    for row in observed:
        if errors[row] < 0:
            raise table.error(row, f"the {column} is negative. Give 0 or more.")
        if errors[row] > _LARGEST:
            kind = "log_se" if scale == "log_se" else "cv"
            raise table.error(row, f"a {kind} of {errors[row]:g} is implausible. Write 30% as 0.3.")
    return errors if scale == "log_se" else log_sd_of_cv(errors).tolist()

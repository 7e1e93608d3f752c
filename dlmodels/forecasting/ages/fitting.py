"""What the assessment's own years say of the surveys, of its bias and of recruitment."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dlmodels.base.errors import year_ranges
from dlmodels.forecasting.ages.bias import Bias, bias_prior
from dlmodels.forecasting.ages.calibration import TOTAL, Calibrations, calibrate
from dlmodels.forecasting.ages.reading import AT_AGE_COLUMNS, AgeData
from dlmodels.forecasting.ages.recruitment import Recruits, fit_recruits
from dlmodels.forecasting.data import LEAST_YEARS, Notes


@dataclass(frozen=True, eq=False)
class AgeFit:
    """All that does not depend on how far the forecast goes."""

    data: AgeData
    """Its `series` are only the totals that could be calibrated."""
    calibrations: Calibrations
    later_surveys: pd.DataFrame
    bias: Bias
    recruits: Recruits


def _later_surveys(data: AgeData, calibrations: Calibrations, notes: Notes) -> pd.DataFrame:
    """Those that the assessment has not seen. A total is passed over where its ages are given.

    A zero is taken as half the series' least other value.
    """
    totals = data.observations.assign(age=TOTAL)[AT_AGE_COLUMNS]
    table = pd.concat([totals, data.surveys_at_age], ignore_index=True)
    positive = table["value"].where(table["value"] > 0)
    least = positive.groupby([table["index"], table["age"]]).transform("min")
    table = table.assign(value=positive.fillna(least / 2))
    tied = [key in calibrations for key in zip(table["index"], table["age"], strict=True)]
    known, later = np.array(tied, bool), table["year"] > data.assessment.year
    for name, rows in table[later & ~known & (table["age"] > TOTAL)].groupby("index"):
        notes.omit(
            f"Ages {year_ranges(set(rows['age'].astype(int)))} of '{name}' are left out: each "
            f"needs {LEAST_YEARS} of the assessment's years in indices_at_age, for its q."
        )
    table = table[known & later]
    by_age = table.groupby(["index", "year"])["age"].transform("max") > TOTAL
    if (repeated := by_age & (table["age"] == TOTAL)).any():
        notes.omit(
            "Where a survey is given at age, its total is left out so as not to count twice."
        )
    return table[~repeated].astype({"year": int, "age": int, "value": float}).reset_index(drop=True)


def _check_jumps(data: AgeData, notes: Notes) -> None:
    for item in data.jumps:
        if item.age is not None and item.age not in data.assessment.ages:
            problem = f"the assessment has no age {item.age}."
            raise data.settings.error("forecast.intervention", problem)
        if item.year <= data.assessment.year:
            notes.omit(f"The intervention of {item.year} is in the assessment, so is left out.")


def fit_ages(data: AgeData, similar: Sequence[Sequence[float]] = ()) -> AgeFit:
    """`similar` holds the past revisions of other stocks."""
    notes = data.notes.copy()
    calibrations = calibrate(data, notes)
    later = _later_surveys(data, calibrations, notes)
    bias, recruits = bias_prior(data.assessment, [data.revisions, *similar]), fit_recruits(data)
    _check_jumps(data, notes)
    usable = [name for name in data.series if (name, TOTAL) in calibrations]
    return AgeFit(replace(data, series=usable, notes=notes), calibrations, later, bias, recruits)

"""What an age-based forecast knows at one time."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dlmodels.base.errors import year_ranges
from dlmodels.forecasting.ages.base_assessment import LEAST_YEARS, BaseAssessment
from dlmodels.forecasting.ages.calibration import TOTAL, SurveyCalibration
from dlmodels.forecasting.data import Cutoff, ForecastData

COLUMNS = ["index", "year", "month", "age", "value", "log_se"]
_UNLIKE, _OTHER_UNITS = 1.5, 20


def surveys_at_age(
    record: ForecastData, assessed: BaseAssessment, cut: Cutoff | None, notes: list[str]
) -> pd.DataFrame:
    """At the assessment's ages, with older ones summed into its plus group."""
    table = record.stock.tables.get("indices_at_age")
    if table is None:
        return pd.DataFrame({name: [] for name in COLUMNS})
    table = table[cut.keeps(table)] if cut else table
    table = table[table["index"].isin(record.keys.get("indices", table["index"]))]
    for name, rows in table.groupby("index"):
        sums = rows.groupby("year")["value"].sum()
        if len(sums) > 1 and any(np.allclose(sums, whole, rtol=0.02) for whole in (1, 100)):
            raise record.stock.error(
                "indices_at_age", f"'{name}' is in proportions. Multiply each year by its total."
            )
    for row in table[table["plus_group"] & (table["age"] < assessed.ages[-1])].itertuples():
        raise record.stock.error(
            "indices_at_age",
            f"'{row.index}' has the plus group {row.age}+ in {row.year}, under the assessment's "
            f"{assessed.ages[-1]}+. Give the ages one by one, or leave that row out.",
        )
    if (young := table["age"] < assessed.ages[0]).any():
        notes.append(f"Surveys of fish under age {assessed.ages[0]} are left out.")
    table = table[~young].assign(age=lambda rows: np.minimum(rows["age"], assessed.ages[-1]))
    totals = {"month": "first", "value": "sum", "log_se": "min"}
    table = table.groupby(["index", "year", "age"], as_index=False).agg(totals)
    usual = table.groupby(["index", "age"])["log_se"].transform("median")
    return table.assign(log_se=table["log_se"].fillna(usual).fillna(0.0))[COLUMNS]


def _check_catch(record: ForecastData, implied: pd.Series, notes: list[str]) -> None:
    """Against the assessment's in its last five years and its last, or else in the nearest."""
    if record.catch is None or record.catch.index[-1] < implied.index[-5]:
        return
    shared = record.catch.index.intersection(implied.index[-5:])
    given = record.catch[shared] if len(shared) else record.catch.head(3)
    ratio = given.mean() / max((implied[shared] if len(shared) else implied.tail(5)).mean(), 1e-30)
    words = f"it is {ratio:.3g} times the assessment's recent catch."
    if ratio > _OTHER_UNITS or 0 < ratio < (1 / _OTHER_UNITS) ** (1 if len(shared) else 2):
        remedy = "Give numbers in thousands, weights in kg and catch in t."
        raise record.stock.error("catch", f"{words} {remedy}")
    last = implied.index[-1]
    if len(shared) and not 1 / _UNLIKE < ratio < _UNLIKE:
        notes.append(f"Check the catch: {words}")
    elif last in shared and not implied[last] / _UNLIKE <= given[last] <= implied[last] * _UNLIKE:
        notes.append(
            f"The assessment's F gives a catch of {implied[last]:,.0f} in {last}, which is used in "
            f"place of the table's {given[last]:,.0f}. End the assessment in its last fished year."
        )


def with_assessment(
    record: ForecastData, assessed: BaseAssessment, at_age: pd.DataFrame, notes: list[str]
) -> ForecastData:
    """The record, with a catch for all the assessment's years and an end no earlier than its."""
    implied, stock = assessed.catch(), record.stock
    catch = implied if record.catch is None else record.catch.combine_first(implied)
    if lacking := set(range(assessed.year, catch.index[-1])) - set(catch.index):
        raise stock.error(
            "catch", f"{year_ranges(lacking)}, after the assessment, is missing. Add it."
        )
    _check_catch(record, implied, notes)
    known_to = max([assessed.year, *at_age["year"]])
    return replace(record, catch=catch, known_to=int(known_to))


def later_surveys(
    record: ForecastData,
    assessed: BaseAssessment,
    at_age: pd.DataFrame,
    series: dict[tuple[str, int], SurveyCalibration],
    notes: list[str],
) -> pd.DataFrame:
    """Those that the assessment has not seen. A total is passed over where its ages are given.

    A zero is taken as half the series' least other value.
    """
    table = pd.concat([record.observations.assign(age=TOTAL)[COLUMNS], at_age], ignore_index=True)
    least = (
        table["value"]
        .where(table["value"] > 0)
        .groupby([table["index"], table["age"]])
        .transform("min")
    )
    table = table.assign(value=table["value"].where(table["value"] > 0, least / 2))
    tied = [key in series for key in zip(table["index"], table["age"], strict=True)]
    known, later = np.array(tied, bool), table["year"] > assessed.year
    for name, rows in table[later & ~known & (table["age"] > TOTAL)].groupby("index"):
        notes.append(
            f"Ages {year_ranges(set(rows['age'].astype(int)))} of '{name}' are left out: each "
            f"needs {LEAST_YEARS} of the assessment's years in indices_at_age, for its q."
        )
    table = table[known & later]
    by_age = table.groupby(["index", "year"])["age"].transform("max") > TOTAL
    if (repeated := by_age & (table["age"] == TOTAL)).any():
        notes.append(
            "Where a survey is given at age, its total is left out so as not to count twice."
        )
    return table[~repeated].astype({"year": int, "age": int, "value": float}).reset_index(drop=True)

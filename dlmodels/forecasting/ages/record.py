"""What an age-based forecast knows at one time."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dlmodels.errors import year_ranges
from dlmodels.forecasting.ages.assessed import Assessed
from dlmodels.forecasting.ages.calibration import TOTAL, Series
from dlmodels.forecasting.record import Cut, Record

COLUMNS = ["index", "year", "month", "age", "value", "log_se"]
_UNLIKE, _OTHER_UNITS = 1.5, 20


def surveys_at_age(
    record: Record, assessed: Assessed, cut: Cut | None, notes: list[str]
) -> pd.DataFrame:
    """At the assessment's ages, with older ones summed into its plus group."""
    table = record.stock._tables.get("indices_at_age")
    if table is None:
        return pd.DataFrame({name: [] for name in COLUMNS})
    table = table[cut.keeps(table)] if cut else table
    table = table[table["index"].isin(record.keys.get("indices", table["index"]))]
    if (young := table["age"] < assessed.ages[0]).any():
        notes.append(f"Surveys of fish under age {assessed.ages[0]} are left out.")
    table = table[~young].assign(age=lambda rows: np.minimum(rows["age"], assessed.ages[-1]))
    totals = {"month": "first", "value": "sum", "log_se": "min"}
    table = table.groupby(["index", "year", "age"], as_index=False).agg(totals)
    usual = table.groupby(["index", "age"])["log_se"].transform("median")
    return table.assign(log_se=table["log_se"].fillna(usual).fillna(0.0))[COLUMNS]


def with_assessment(
    record: Record, assessed: Assessed, at_age: pd.DataFrame, notes: list[str]
) -> Record:
    """The record, with a catch for all the assessment's years and an end no earlier than its."""
    implied, stock = assessed.catch(), record.stock
    catch = implied if record.catch is None else record.catch.combine_first(implied)
    if lacking := set(range(assessed.year, catch.index[-1])) - set(catch.index):
        raise stock._error(
            "catch", f"{year_ranges(lacking)}, after the assessment, is missing. Add it."
        )
    recent = implied.index[-5:]
    ratio = (catch[recent].sum() + 1e-30) / (implied[recent].sum() + 1e-30)
    words = f"it is {ratio:.3g} times the assessment's, over its last years."
    if not 1 / _OTHER_UNITS < ratio < _OTHER_UNITS:
        raise stock._error(
            "catch", f"{words} Give numbers in thousands, weights in kg and catch in t."
        )
    if not 1 / _UNLIKE < ratio < _UNLIKE:
        notes.append(f"Check the catch: {words}")
    known_to = max([assessed.year, *at_age["year"]])
    return replace(record, catch=catch, known_to=int(known_to))


def later_surveys(
    record: Record,
    assessed: Assessed,
    at_age: pd.DataFrame,
    series: dict[tuple[str, int], Series],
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
    known = [key in series for key in zip(table["index"], table["age"], strict=True)]
    table = table[np.array(known, bool) & (table["year"] > assessed.year)]
    by_age = table.groupby(["index", "year"])["age"].transform("max") > TOTAL
    if (repeated := by_age & (table["age"] == TOTAL)).any():
        notes.append(
            "Where a survey is given at age, its total is left out so as not to count twice."
        )
    return table[~repeated].astype({"year": int, "age": int, "value": float}).reset_index(drop=True)

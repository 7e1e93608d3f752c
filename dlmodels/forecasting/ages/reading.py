"""From a stock's tables to the data of an age-based forecast."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from dlmodels.base.errors import year_ranges
from dlmodels.forecasting.ages.base_assessment import BaseAssessment, read_base_assessment
from dlmodels.forecasting.data import Cutoff, ForecastData, Notes, Tables, known_by, surveyed_by
from dlmodels.forecasting.reading import gather_data, read_surveys
from dlmodels.forecasting.settings import ForecastSettings
from dlmodels.stock.stock import Stock

AT_AGE_COLUMNS = ["index", "year", "month", "age", "value", "log_se"]
_UNLIKE, _OTHER_UNITS = 1.5, 20


@dataclass(frozen=True, eq=False)
class AgeData(ForecastData):
    """The `observations` are the surveys' totals, and the `catch` covers the assessment's years."""

    assessment: BaseAssessment
    surveys_at_age: pd.DataFrame
    """At the assessment's ages, with older ones summed into its plus group."""
    survey_units: dict[str, str]
    """What each total measures."""
    units_given: bool
    revisions: list[float]
    """Of this stock's past assessments."""

    @cached_property
    def last_observed(self) -> int:
        years = [*self.observations["year"], *self.surveys_at_age["year"], self.assessment.year]
        return int(max(years))


def revisions(tables: Tables, cutoff: Cutoff | None = None) -> list[float]:
    """For each vintage in a stock's assessments, the log of its last estimate over the latest's."""
    table = tables.get("assessments")
    if table is None or "vintage" not in table:
        return []
    table = known_by(cutoff, table, "vintage")
    is_latest = table["vintage"] == table["vintage"].max()
    ends = table[~is_latest].groupby("vintage").last()
    ratios = ends["biomass"] / ends["year"].map(table[is_latest].set_index("year")["biomass"])
    return np.log(ratios.dropna()).tolist()


def _surveys_at_age(
    tables: Tables,
    settings: ForecastSettings,
    ages: np.ndarray,
    cutoff: Cutoff | None,
    notes: Notes,
) -> pd.DataFrame:
    if "indices_at_age" not in tables:
        return pd.DataFrame({name: [] for name in AT_AGE_COLUMNS})
    table = surveyed_by(cutoff, tables["indices_at_age"])
    if settings.keys.indices:
        table = table[table["index"].isin(settings.keys.indices)]
    for name, rows in table.groupby("index"):
        sums = rows.groupby("year")["value"].sum()
        if len(sums) > 1 and any(np.allclose(sums, whole, rtol=0.02) for whole in (1, 100)):
            raise settings.error(
                "indices_at_age", f"'{name}' is in proportions. Multiply each year by its total."
            )
    if (lumped := table["plus_group"] & (table["age"] < ages[-1])).any():
        name, age, year = table.loc[lumped, ["index", "age", "year"]].iloc[0]
        raise settings.error(
            "indices_at_age",
            f"'{name}' has the plus group {age}+ in {year}, under the assessment's "
            f"{ages[-1]}+. Give the ages one by one, or leave that row out.",
        )
    if (young := table["age"] < ages[0]).any():
        notes.omit(f"Surveys of fish under age {ages[0]} are left out.")
    table = table[~young].assign(age=lambda rows: np.minimum(rows["age"], ages[-1]))
    totals = {"month": "first", "value": "sum", "log_se": "min"}
    table = table.groupby(["index", "year", "age"], as_index=False).agg(totals)
    usual = table.groupby(["index", "age"])["log_se"].transform("median")
    return table.assign(log_se=table["log_se"].fillna(usual).fillna(0.0))[AT_AGE_COLUMNS]


def _check_catch(data: ForecastData, implied: pd.Series, notes: Notes) -> None:
    """Against the assessment's in its last five years and its last, or else in the nearest."""
    if data.catch is None or data.catch.index[-1] < implied.index[-5]:
        return
    shared = data.catch.index.intersection(implied.index[-5:])
    given = data.catch[shared] if len(shared) else data.catch.head(3)
    ratio = given.mean() / max((implied[shared] if len(shared) else implied.tail(5)).mean(), 1e-30)
    words = f"it is {ratio:.3g} times the assessment's recent catch."
    if ratio > _OTHER_UNITS or 0 < ratio < (1 / _OTHER_UNITS) ** (1 if len(shared) else 2):
        remedy = "Give numbers in thousands, weights in kg and catch in t."
        raise data.settings.error("catch", f"{words} {remedy}")
    last = implied.index[-1]
    if len(shared) and not 1 / _UNLIKE < ratio < _UNLIKE:
        notes.append(f"Check the catch: {words}")
    elif last in shared and not implied[last] / _UNLIKE <= given[last] <= implied[last] * _UNLIKE:
        notes.append(
            f"The assessment's F gives a catch of {implied[last]:,.0f} in {last}, which is used in "
            f"place of the table's {given[last]:,.0f}. End the assessment in its last fished year."
        )


def read_totals(
    stock: Stock, settings: ForecastSettings, cutoff: Cutoff | None = None
) -> ForecastData:
    """The data that are not by age. There may be no surveys, and no catch."""
    tables, notes, assessed_to = stock.tables, Notes(stock.notes), 0
    surveys = read_surveys(tables, settings, cutoff, notes)
    if "numbers_at_age" in tables:
        assessed_to = max(known_by(cutoff, tables["numbers_at_age"], "vintage")["year"], default=0)
    return gather_data(tables, settings, cutoff, [surveys], notes, assessed_to)


def add_ages(totals: ForecastData, stock: Stock, cutoff: Cutoff | None = None) -> AgeData:
    """The `totals` of a stock, with its assessment and its surveys at age."""
    tables, settings, notes = stock.tables, totals.settings, totals.notes.copy()
    assessment = read_base_assessment(tables, settings, cutoff, notes)
    at_age = _surveys_at_age(tables, settings, assessment.ages, cutoff, notes)
    implied = assessment.catch()
    catch = implied if totals.catch is None else totals.catch.combine_first(implied)
    if lacking := set(range(assessment.year, catch.index[-1])) - set(catch.index):
        raise settings.error(
            "catch", f"{year_ranges(lacking)}, after the assessment, is missing. Add it."
        )
    _check_catch(totals, implied, notes)
    units = tables["indices"].groupby("index")["units"].first() if "indices" in tables else {}
    return AgeData(
        **vars(replace(totals, catch=catch, notes=notes)),
        assessment=assessment,
        surveys_at_age=at_age,
        survey_units=dict(units),
        units_given=stock.index_units_given,
        revisions=revisions(tables, cutoff),
    )


def read_age_data(
    stock: Stock, settings: ForecastSettings, cutoff: Cutoff | None = None
) -> AgeData:
    """What the age model is fitted to."""
    return add_ages(read_totals(stock, settings, cutoff), stock, cutoff)

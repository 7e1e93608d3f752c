"""What is known of a stock at one time. Nothing downstream reads the stock's own tables."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dlmodels.base.errors import InputError, suggestion, year_ranges
from dlmodels.forecasting.names import ABSOLUTE, ASSESSMENT
from dlmodels.stock.catch_slips import catch_slips
from dlmodels.stock.stock import Stock

LEAST_YEARS = 5
_CURRENT_YEARS, _RECENT_YEARS = 3, 10
_COLUMNS = ["index", "year", "month", "value", "log_se"]


class Cutoff(NamedTuple):
    """The end of a year or, with a `month`, the time of a survey within it."""

    year: int
    month: float | None = None

    @property
    def whole_year(self) -> int:
        """The last year whose catch, covariates and assessments are known."""
        return self.year - (self.month is not None)

    def keeps(self, rows: pd.DataFrame) -> pd.Series:
        """Which surveys have happened."""
        this_year = (rows["year"] == self.year) & (rows["month"] <= (self.month or 13))
        return (rows["year"] < self.year) | this_year


@dataclass(frozen=True, eq=False)
class ForecastData:
    """The data of a forecast, and the stock for its settings."""

    stock: Stock
    observations: pd.DataFrame
    """`index, year, month, value, log_se, zero, log_value`. A zero's log is that of its limit."""
    series: list[str]
    """Their names, with the reference survey first."""
    catch: pd.Series | None
    covariates: pd.DataFrame
    interventions: list[dict[str, Any]]
    notes: list[str]
    known_to: int = 0
    """The last year of any data at age."""

    @property
    def keys(self) -> dict[str, Any]:
        """The [forecast] section."""
        return self.stock.settings.get("forecast", {})

    @property
    def surveys(self) -> list[str]:
        return [name for name in self.series if name != ASSESSMENT]

    @property
    def covariate_names(self) -> list[str]:
        return list(self.covariates["covariate"].unique())

    @property
    def shifts(self) -> list[dict[str, Any]]:
        """The interventions that change a survey's catchability."""
        return [item for item in self.interventions if "index" in item]

    @property
    def last_observed(self) -> int:
        return int(np.max(self.observations["year"].to_numpy(), initial=self.known_to))

    @property
    def last_year(self) -> int:
        """The last with any survey or catch. Catch options begin in the next."""
        return max(self.last_observed, 0 if self.catch is None else int(self.catch.index[-1]))

    def option_years(self, count: int) -> range:
        """The years whose catch is still to be chosen."""
        return range(self.last_year + 1, self.last_year + 1 + count)

    def usual_log_se(self, name: str) -> float:
        """What a future observation is taken to have."""
        return float(self.rows(name)["log_se"].tail(_RECENT_YEARS).median())

    def rows(self, name: str) -> pd.DataFrame:
        """One series, in order of time."""
        return self.observations[self.observations["index"] == name]

    def first_year(self, uses_catch: bool) -> int:
        """Where a model starts."""
        first = int(self.observations["year"].min())
        if not uses_catch or self.catch is None:
            return first
        return max(self.keys.get("first_year", first), int(self.catch.index[0]))


def model_words(stock: Stock) -> list[str]:
    """The models that [forecast] names. Given numbers at age, the default is the age model."""
    default = "age" if "numbers_at_age" in stock.tables else "combination"
    model = stock.settings.get("forecast", {}).get("model", default)
    return [model] if isinstance(model, str) else model


def uses_ages(stock: Stock) -> bool:
    """Whether the forecast is the age model's."""
    return "age" in map(str.lower, model_words(stock))


def chosen_surveys(stock: Stock) -> pd.DataFrame:
    """The rows of the indices that forecasts use, with the names in [forecast] checked."""
    table, keys = stock.indices, stock.settings.get("forecast", {})
    if table is None and not uses_ages(stock):
        raise stock.error("indices", 'a forecast needs them. Add indices = "indices.csv".')
    if table is None:
        table = pd.DataFrame(columns=_COLUMNS, dtype=float).astype({"index": str, "year": int})
    at_age = stock.tables.get("indices_at_age", {}).get("index", ())
    given = list(dict.fromkeys([*table["index"], *at_age]))
    names = keys.get("indices", given)
    rules = keys.get("rules", {})
    shifted = [item["index"] for item in keys.get("intervention", []) if "index" in item]
    for place, used, known in (
        ("indices", names, given),
        ("threshold_in", [keys.get("threshold_in", ABSOLUTE)], [*names, ABSOLUTE]),
        ("intervention", shifted, names),
        ("rules.weights", rules.get("weights", ()), names),
        ("rules.swept_area", rules.get("swept_area", ()), names),
    ):
        for name in [name for name in used if name not in known]:
            raise stock.error(f"forecast.{place}", f"no index '{name}'. {suggestion(name, known)}")
    if ASSESSMENT in names:
        raise stock.error(
            "indices",
            f"the name '{ASSESSMENT}' is kept for estimates of biomass. Rename the index, or name "
            'its table as assessments = "assessments.csv".',
        )
    return table.loc[table["index"].isin(names) & (table["year"] >= keys.get("first_year", 0))]


def _surveys(stock: Stock, cut: Cutoff | None, notes: list[str]) -> pd.DataFrame:
    table = chosen_surveys(stock)[_COLUMNS]
    table = table[cut.keeps(table)] if cut else table
    empty = table.groupby("index")["value"].transform("max") == 0
    notes += [f"Index '{n}' is all zeros, so it is left out." for n in set(table[empty]["index"])]
    table = table[~empty]
    years = table.loc[table["value"] > 0, "year"].nunique()
    if years < LEAST_YEARS and not uses_ages(stock):
        raise stock.error(
            "indices",
            f"there are values above zero in only {years} year(s)"
            f"{f' up to {cut.year}' if cut else ''}. A forecast needs {LEAST_YEARS}.",
        )
    # A survey that caught nothing has no CV to give.
    unknown = table["log_se"].isna() | ((table["value"] == 0) & (table["log_se"] == 0))
    usual = table["log_se"].mask(unknown).groupby(table["index"]).transform("median")
    for name, rows in table[table["log_se"].isna() & (table["value"] > 0)].groupby("index"):
        some = usual[rows.index].notna().all()
        remedy = "the median of its others is used" if some else "extra_sd is its whole error"
        notes.append(f"Index '{name}' has no CV in {year_ranges(set(rows['year']))}, so {remedy}.")
    return table.assign(log_se=table["log_se"].mask(unknown, usual).fillna(0.0))


def _assessment(stock: Stock, cut: Cutoff | None, surveys: pd.DataFrame, notes: list[str]) -> Any:
    """The latest vintage, as rows like a survey's, or None."""
    table, keys = stock.tables.get("assessments"), stock.settings.get("forecast", {})
    if table is None or uses_ages(stock):
        return None
    if "vintage" in table:
        table = table[table["vintage"] <= cut.whole_year] if cut else table
        table = table[table["vintage"] == table["vintage"].max()]
    elif cut:
        notes.append(
            "The assessments have no vintage column, so they may hold later data and are left out."
        )
        return None
    inside = table["year"].between(keys.get("first_year", 0), surveys["year"].max())
    if (late := table["year"] > surveys["year"].max()).any():
        years = year_ranges(table.loc[late, "year"])
        notes.append(f"The assessment's estimates for {years} are after the last survey: not used.")
    log_se = table["log_se"].fillna(keys.get("assessment_log_se", np.nan))[inside]
    if not (log_se > 0).all():
        raise stock.error(
            "assessments",
            f"there is no error for {year_ranges(table['year'][inside & ~(log_se > 0)])}. Give a "
            "cv or log_se column, or under [forecast] add assessment_log_se = 0.3.",
        )
    rows = table[inside].assign(index=ASSESSMENT, month=1.0, log_se=log_se)
    return rows.rename(columns={"biomass": "value"})[_COLUMNS] if len(rows) else None


def _covariates(stock: Stock, cut: Cutoff | None, last: int, notes: list[str]) -> pd.DataFrame:
    table = stock.tables.get("covariates", pd.DataFrame(columns=["covariate", "year", "value"]))
    names = list(table["covariate"].unique())
    for name in stock.settings.get("forecast", {}).get("covariate", {}).keys() - set(names):
        remedy = suggestion(name, names) if names else 'Add covariates = "covariates.csv".'
        raise stock.error(f"forecast.covariate.{name}", f"no such covariate. {remedy}")
    table = table[table["year"] <= cut.whole_year] if cut else table
    variety = table[table["year"] <= last].groupby("covariate")["value"]
    usable = variety.size().index[(variety.size() >= LEAST_YEARS) & (variety.nunique() > 1)]
    for name in [name for name in names if name not in usable]:
        notes.append(
            f"Covariate '{name}' does not vary over {LEAST_YEARS} past years, so it is left out."
        )
    return table[table["covariate"].isin(usable)]


def _in_order(stock: Stock, observations: pd.DataFrame) -> list[str]:
    """The reference is a survey with a prior on q, the threshold's, or the oldest still made."""
    known, keys = stock.settings.get("index", {}), stock.settings.get("forecast", {})
    recent = observations["year"].max() - _CURRENT_YEARS
    rank = {
        name: (
            name != ASSESSMENT,
            "q" in known.get(name, {}),
            name == keys.get("threshold_in"),
            rows["year"].max() > recent,
            -rows["year"].min(),
        )
        for name, rows in observations.groupby("index")
    }
    return sorted(rank, key=rank.__getitem__, reverse=True)


def _catch(stock: Stock, cut: Cutoff | None, notes: list[str]) -> pd.Series | None:
    if "catch" not in stock.tables:
        return None
    by_fleet = stock.catch_by_fleet.loc[: cut.whole_year if cut else None]
    notes += catch_slips(by_fleet)
    catch = by_fleet.sum(axis=1)
    return catch if len(catch) else None


def _assessed_years(stock: Stock, cut: Cutoff | None) -> list[int]:
    """For the age model: the last year of each assessment made by then, after a 0 for none."""
    table = stock.tables.get("numbers_at_age")
    if table is None or not uses_ages(stock):
        return [0]
    ends = table.groupby("vintage")["year"].max()
    return [0, *ends.loc[: cut.whole_year if cut else None]]


def read_data(stock: Stock, cut: Cutoff | None = None) -> ForecastData:
    """The stock's data, or those that were to be had at `cut`."""
    notes: list[str] = []
    surveys = _surveys(stock, cut, notes)
    table = pd.concat([surveys, _assessment(stock, cut, surveys, notes)], ignore_index=True)
    limit = table["value"].where(table["value"] > 0).groupby(table["index"]).transform("min")
    table = table.assign(zero=table["value"] == 0, log_value=np.log(np.fmax(table["value"], limit)))
    for name, rows in table[table["zero"]].groupby("index"):
        notes.append(
            f"Index '{name}' is zero in {year_ranges(set(rows['year']))}, which is taken to mean "
            f"under {limit[rows.index[0]]:g}, its least other value."
        )
    series = _in_order(stock, table)
    interventions = [
        {"multiplier": 1.0} | item
        for item in stock.settings.get("forecast", {}).get("intervention", [])
        if ("index" not in item or item["index"] in series or uses_ages(stock))
        and not (cut and item["year"] > cut.year)
    ]
    return ForecastData(
        stock,
        table,
        series,
        _catch(stock, cut, notes),
        _covariates(stock, cut, max([*table["year"], *_assessed_years(stock, cut)]), notes),
        interventions,
        notes,
    )


def lacks_catch(record: ForecastData) -> InputError | None:
    """Why the models that use catch cannot run, if they cannot."""
    if record.catch is None:
        return record.stock._no_catch()
    fished = record.catch.index[record.catch > 0].intersection(record.observations["year"])
    if len(fished) < LEAST_YEARS:
        return record.stock.error(
            "catch",
            f"only {len(fished)} year(s) have both a catch and a survey, and a model that uses "
            f"catch needs {LEAST_YEARS}. Extend the catch, or choose another model.",
        )
    return None

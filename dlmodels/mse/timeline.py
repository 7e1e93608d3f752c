"""The years and observations of a whole case, laid out once so that no array ever grows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from jaxtyping import Bool, Int

from dlmodels.base.errors import suggestion
from dlmodels.mse.cases import Case
from dlmodels.mse.study_file import Keys

_SURVEY_NAME = "survey"
_RECENT_YEARS = 5
INDEX_COLUMNS = ["index", "year", "month", "value", "log_se", "units"]


@dataclass(frozen=True, eq=False)
class Timeline:
    """The history and the years of management.

    Attributes:
        years: those that have a catch.
        history: how many of them come before management.
        catch: the history's catch by fleet, and then its average in the fleets' last shares.
        schedule: every observation that will be made, as a stock's `indices`; or None.
        real: whether each one's value is the stock's own, and not simulated.
    """

    years: Int[np.ndarray, " year"]
    history: int
    catch: pd.DataFrame
    schedule: pd.DataFrame | None
    real: Bool[np.ndarray, " observation"]

    def tables(self) -> dict[str, pd.DataFrame | None]:
        """The tables of a stock that spans all the years."""
        return {"catch": self.catch.stack().rename("catch").reset_index(), "indices": self.schedule}

    def seen(self, year: int) -> Bool[np.ndarray, " observation"]:
        """Whether a manager has each observation at the start of `year`."""
        if self.schedule is None:
            return self.real
        return self.real | (self.schedule["year"] < year).to_numpy()


def build_timeline(case: Case) -> Timeline:
    """Lay out a case."""
    past = case.stock.catch_by_fleet
    last = past[past.any(axis=1)].iloc[-1]
    coming = pd.RangeIndex(case.stock.advice_year, case.stock.advice_year + case.years, name="year")
    catch = pd.concat(
        [past, pd.DataFrame([last / last.sum() * past.sum(axis=1).mean()] * case.years, coming)]
    )
    schedule = _schedule(case, coming).sort_values(INDEX_COLUMNS[:3], ignore_index=True)
    real = schedule.pop("real").to_numpy(bool)
    return Timeline(catch.index.to_numpy(), len(past), catch, schedule if len(real) else None, real)


def _schedule(case: Case, coming: pd.RangeIndex) -> pd.DataFrame:
    keys, own = case.process.get("survey"), case.stock.table_to_fit("indices")
    if own is not None:
        return _continued_indices(case, own, keys or {}, coming)
    if keys is not None:
        return _new_survey(case, keys, coming)
    return pd.DataFrame(columns=[*INDEX_COLUMNS, "real"])


def _continued_indices(
    case: Case, own: pd.DataFrame, keys: Keys, coming: pd.RangeIndex
) -> pd.DataFrame:
    if unused := keys.keys() - {"every", "continuing", "log_se"}:
        place = f"operating_model.survey.{min(unused)}"
        raise case.error(place, "the stock's indices set it. Remove it.")
    names = list(own["index"].unique())
    latest = own[own["year"] == own.groupby("index")["year"].transform("max")]
    recent = latest.loc[latest["year"] >= coming[0] - _RECENT_YEARS, "index"]
    fitted_to_them = case.draws is not None and f"q[{names[0]}]" in case.draws
    tables, every = [own.assign(real=fitted_to_them)], keys.get("every", 1)
    for name in dict.fromkeys(keys.get("continuing", recent)):
        if name not in names:
            problem = f"there is no index '{name}'. {suggestion(name, names)}"
            raise case.error("operating_model.survey.continuing", problem)
        rows = latest[latest["index"] == name]
        last, errors = rows["year"].iloc[0], own.loc[own["index"] == name, "log_se"]
        rows = rows.assign(
            log_se=keys.get("log_se", errors.tail(_RECENT_YEARS).median()), real=False
        )
        tables += [rows.assign(year=y) for y in coming if y > last and (y - last) % every == 0]
    return pd.concat(tables)


def _new_survey(case: Case, keys: Keys, coming: pd.RangeIndex) -> pd.DataFrame:
    first, place = int(case.stock.catch_by_fleet.index[0]), "operating_model.survey"
    if "continuing" in keys or not {"first_year", "log_se"} <= keys.keys():
        example = f"{{ first_year = {max(first, coming[0] - 20)}, log_se = 0.25 }}"
        raise case.error(place, f"the stock has no indices, so describe one, as in {example}.")
    if not first <= keys["first_year"] < coming[0]:
        raise case.error(f"{place}.first_year", f"give a year from {first} to {coming[0] - 1}.")
    years = range(keys["first_year"], coming[-1] + 1, keys.get("every", 1))
    row = [_SURVEY_NAME, years, float(keys.get("month", 7)), 1.0, keys["log_se"], "biomass"]
    return pd.DataFrame(dict(zip(INDEX_COLUMNS, row, strict=True))).assign(real=False)

"""The years and observations of a whole case, laid out once so that no array ever grows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from dlmodels.base.errors import suggestion
from dlmodels.mse.cases import Case

_SURVEY_NAME = "survey"
_RECENT_YEARS = 5
_COLUMNS = ["index", "year", "month", "value", "log_se", "units"]


@dataclass(frozen=True, eq=False)
class Timeline:
    """The history and the years of management.

    Attributes:
        years: those that have a catch.
        history: how many of them come before management.
        catch: the history's catch by fleet, and then its average in the fleets' last shares.
        schedule: every observation that will be made, as a stock's `indices`; or None.
        real: [observation]: whether its value is the stock's own, and not simulated.
    """

    years: np.ndarray
    history: int
    catch: pd.DataFrame
    schedule: pd.DataFrame | None
    real: np.ndarray

    def tables(self) -> dict[str, Any]:
        """The tables of a stock that spans all the years."""
        return {"catch": self.catch.stack().rename("catch").reset_index(), "indices": self.schedule}

    def seen(self, year: int) -> np.ndarray:
        """[observation]: whether a manager has it at the start of `year`."""
        return (
            self.real
            if self.schedule is None
            else self.real | (self.schedule["year"] < year).values
        )


def build_timeline(case: Case) -> Timeline:
    """Lay out a case."""
    past = case.stock.catch_by_fleet
    last = past[past.any(axis=1)].iloc[-1]
    coming = pd.RangeIndex(case.stock.advice_year, case.stock.advice_year + case.years, name="year")
    catch = pd.concat(
        [past, pd.DataFrame([last / last.sum() * past.sum(axis=1).mean()] * case.years, coming)]
    )
    schedule = _schedule(case, coming).sort_values(_COLUMNS[:3], ignore_index=True)
    real = schedule.pop("real").to_numpy(bool)
    return Timeline(catch.index.to_numpy(), len(past), catch, schedule if len(real) else None, real)


def _schedule(case: Case, coming: pd.RangeIndex) -> pd.DataFrame:
    keys, own = case.process.get("survey"), case.stock.table_to_fit("indices")
    if own is None:
        return (
            pd.DataFrame(columns=[*_COLUMNS, "real"]) if keys is None else _new(case, keys, coming)
        )
    keys, names = keys or {}, list(own["index"].unique())
    for key in keys.keys() - {"every", "continuing", "log_se"}:
        raise case.error(f"operating_model.survey.{key}", "the stock's indices set it. Remove it.")
    latest = own[own["year"] == own.groupby("index")["year"].transform("max")]
    recent = latest.loc[latest["year"] >= coming[0] - _RECENT_YEARS, "index"]
    tables, every = (
        [own.assign(real=case.draws is not None and f"q[{names[0]}]" in case.draws)],
        keys.get("every", 1),
    )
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


def _new(case: Case, keys: dict[str, Any], coming: pd.RangeIndex) -> pd.DataFrame:
    first, place = int(case.stock.catch_by_fleet.index[0]), "operating_model.survey"
    if "continuing" in keys or not {"first_year", "log_se"} <= keys.keys():
        example = f"{{ first_year = {max(first, coming[0] - 20)}, log_se = 0.25 }}"
        raise case.error(place, f"the stock has no indices, so describe one, as in {example}.")
    if not first <= keys["first_year"] < coming[0]:
        raise case.error(f"{place}.first_year", f"give a year from {first} to {coming[0] - 1}.")
    years = range(keys["first_year"], coming[-1] + 1, keys.get("every", 1))
    row = [_SURVEY_NAME, years, float(keys.get("month", 7)), 1.0, keys["log_se"], "biomass"]
    return pd.DataFrame(dict(zip(_COLUMNS, row, strict=True))).assign(real=False)

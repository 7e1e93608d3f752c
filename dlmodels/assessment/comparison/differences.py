"""What differs between the inputs of results, and what each gives for one and the same year."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from dlmodels.advice.years import decided_row, ofl_interval, status_interval
from dlmodels.assessment.comparison.summary import Compared
from dlmodels.assessment.result import Assessment
from dlmodels.base.errors import year_ranges
from dlmodels.results.summary import Interval, statistics
from dlmodels.stock.stock import Stock

_OF_FLEET = "catch of fleet"


def _series(stock: Stock) -> dict[str, pd.DataFrame]:
    """Each fleet's catch and each index, with a row for each year or time of observation."""
    catch = stock.catch_by_fleet
    series = {"catch": catch.sum(axis=1)}
    if len(catch.columns) > 1:
        series |= {f"{_OF_FLEET} '{fleet}'": catch[fleet] for fleet in catch}
    tables = {name: values.rename_axis("year").to_frame("value") for name, values in series.items()}
    if stock.indices is not None:
        for name, rows in stock.indices.groupby("index"):
            # The count within a year keeps an observation's place when its month is corrected.
            rows = rows.assign(place=rows.groupby("year").cumcount()).set_index(["year", "place"])
            tables[f"index '{name}'"] = rows[["value", "log_se", "month"]].assign(
                numbers=(rows["units"] == "numbers").astype(float)
            )
    return tables


def _years(rows: pd.Index) -> str:
    return year_ranges(set(rows.get_level_values("year")))


def _change(old: pd.DataFrame | None, new: pd.DataFrame | None) -> str:
    if new is None:
        return "left out"
    if old is None:
        return f"added, for {_years(new.index)}"
    shared = old.index.intersection(new.index)
    same = np.isclose(old.loc[shared], new.loc[shared], rtol=1e-9, atol=0, equal_nan=True)
    parts = {
        "added": new.index.difference(old.index),
        "dropped": old.index.difference(new.index),
        "revised": shared[~same.all(axis=1)],
    }
    return "; ".join(f"{_years(rows)} {what}" for what, rows in parts.items() if len(rows))


def data_changes(old: Stock, new: Stock) -> dict[str, str]:
    """For each series that differs, the years in which `new` adds, drops or revises it."""
    before, after = _series(old), _series(new)
    changes = {name: _change(before.get(name), after.get(name)) for name in before | after}
    # A fleet's change that is also the total's is not worth naming twice.
    return {
        name: change
        for name, change in changes.items()
        if change and not (name.startswith(_OF_FLEET) and change == changes["catch"])
    }


def _covered(result: Assessment) -> range:
    return range(
        int(result.stock.catch_by_fleet.index[0]), result.summary["advice"]["years"][-1]["year"] + 1
    )


def common_year(results: Mapping[str, Assessment]) -> int | None:
    """The latest year being decided or advised on that every result reaches, if there is one.

    DCAC gives one yield for all years, and so reaches any.
    """
    projected = [result for result in results.values() if "advice" in result.summary]
    years = {result.stock.advice_year for result in results.values()}
    years |= {decided_row(result.summary["advice"])["year"] for result in projected}
    shared = [year for year in years if all(year in _covered(result) for result in projected)]
    return max(shared, default=None)


def _interval(values: Mapping[str, Any]) -> Interval:
    median, low, high = (float(values[key]) for key in ("median", "q025", "q975"))
    return {"median": median, "q025": low, "q975": high}


def _in_hindsight(result: Assessment, year: int) -> Compared:
    series = result.data["trajectories"].to_dataset().sel(year=year)
    ofl = series["catch_at_fmsy"]
    if result.stock.sections.advice.cap_ofl_at_msy:
        ofl = ofl.clip(max=result.data["posterior"]["msy"].sel(draw=ofl["draw"]))
    return {
        "year": year,
        "basis": "in hindsight",
        "ofl": _interval(statistics(np.ravel(ofl))),
        "status": _interval(statistics(np.ravel(series["status"]))),
    }


def in_year(result: Assessment, year: int | None) -> Compared:
    """What a result gives for `year`, or else for its advice year."""
    summary = result.summary
    year = summary["advice_year"] if year is None else year
    if "advice" not in summary:
        return {"year": year, "basis": "any year", "ofl": _interval(summary["quantities"]["ofl"])}
    if year < summary["advice_year"]:
        return _in_hindsight(result, year)
    row = summary["advice"]["years"][year - summary["advice_year"]]
    return {
        "year": year,
        "basis": "assessed" if year == summary["advice_year"] else "projected",
        "ofl": ofl_interval(row),
        "status": status_interval(row),
        "abc": row["abc"],
        "acl": row["acl"],
    }

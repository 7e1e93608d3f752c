"""What differs between the inputs of results, and what each gives for one and the same year."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from dlmodels.advice.years import decided_row
from dlmodels.assessment.result import Assessment
from dlmodels.base.errors import year_ranges
from dlmodels.results.summary import statistics
from dlmodels.stock.stock import Stock

_INTERVAL = ("median", "q025", "q975")


def _series(stock: Stock) -> dict[str, pd.DataFrame]:
    """Each fleet's catch and each index, with a row for each year or time of observation."""
    catch = stock.catch_by_fleet
    named = {f"catch of fleet '{fleet}'": catch[fleet] for fleet in catch}
    series = {"catch": catch.sum(axis=1)} | (named if len(named) > 1 else {})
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
    if old is None or new is None:
        return "left out" if new is None else f"added, for {_years(new.index)}"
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
    return {
        name: change
        for name, change in changes.items()
        if change and not (name.startswith("catch of") and change == changes["catch"])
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


def _interval(values: Mapping[str, Any]) -> dict[str, float]:
    return {key: float(values[key]) for key in _INTERVAL}


def _past(result: Assessment, year: int) -> dict[str, Any]:
    series = result.data["trajectories"].to_dataset().sel(year=year)
    ofl = series["catch_at_fmsy"]
    if result.stock.settings["advice"].get("cap_ofl_at_msy"):
        ofl = ofl.clip(max=result.data["posterior"]["msy"].sel(draw=ofl["draw"]))
    draws = {"ofl": ofl, "status": series["status"]}
    return {name: _interval(statistics(np.ravel(values))) for name, values in draws.items()}


def in_year(result: Assessment, year: int | None) -> dict[str, Any]:
    """A result's `ofl` in `year`, or else in its advice year, with its `basis`.

    `status` is there unless the method is DCAC, and `abc` and `acl` unless the year is past too.
    """
    summary = result.summary
    year = summary["advice_year"] if year is None else year
    if "advice" not in summary:
        return {"year": year, "basis": "any year", "ofl": _interval(summary["quantities"]["ofl"])}
    if year < summary["advice_year"]:
        return {"year": year, "basis": "in hindsight", **_past(result, year)}
    row = summary["advice"]["years"][year - summary["advice_year"]]
    return {
        "year": year,
        "basis": "assessed" if year == summary["advice_year"] else "projected",
        **{
            name: {"median": row[name], "q025": row[f"{name}_q025"], "q975": row[f"{name}_q975"]}
            for name in ("ofl", "status")
        },
        "abc": row["abc"],
        "acl": row["acl"],
    }

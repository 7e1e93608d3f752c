"""What was read of a stock, which methods can run on it, and what the others lack."""

import os
import tomllib
from typing import NamedTuple

import pandas as pd

from dlmodels.assessment.checking.result import StockCheck
from dlmodels.assessment.checking.summary import CatchExtent, CheckSummary, IndexRow
from dlmodels.base.errors import InputError
from dlmodels.base.labels import METHODS, family_method
from dlmodels.methods.checks import unfitted_data
from dlmodels.methods.model import Model
from dlmodels.results.summary import SUMMARY_FORMAT, records, versions
from dlmodels.settings.resolver import MissingKeyError
from dlmodels.stock.catch_slips import catch_slips
from dlmodels.stock.file import as_stock
from dlmodels.stock.stock import Stock


class _Trial(NamedTuple):
    """What came of building one method's model."""

    lacks: list[str]
    warnings: list[str]


def _with_example(stock: Stock, missing: MissingKeyError) -> Stock:
    keys = section = stock.settings
    for key in missing.path[:-1]:
        section = section.setdefault(key, {})
    section[missing.path[-1]] = tomllib.loads(f"v = {missing.example}")["v"]
    return stock.replace(**keys)


def _trial(stock: Stock, method: str) -> _Trial:
    """All that a method lacks, and its warnings. Each missing key is filled in to find the next."""
    tables = [] if "catch" in stock.tables else ["catch"]
    if METHODS[method].fits_data and "indices" not in stock.tables:
        tables.append("indices")
        method = family_method(METHODS[method].family, fits_data=False)
    if "catch" in tables:
        return _Trial(tables, [])
    keys: list[str] = []
    while True:
        try:
            model = Model(stock, method)
            if METHODS[method].fits_data and not keys:
                model.setup.require_free_parameter()
        except MissingKeyError as missing:
            keys.append(".".join(missing.path))
            stock = _with_example(stock, missing)
        except InputError as error:
            # After an example has been filled in, the fault may be the example's.
            return _Trial(tables + (keys or [str(error).removeprefix(f"{stock.source}, ")]), [])
        else:
            if tables or keys:
                return _Trial(tables + keys, [])
            # That some methods leave data unused is no fault of the stock's.
            unused = unfitted_data(stock, method)
            return _Trial([], [one for one in model.setup.warnings if one not in unused])


def method_needs(stock: Stock) -> dict[str, list[str]]:
    """For each method, the tables and keys that it lacks, or what else stops it."""
    return {method: _trial(stock, method).lacks for method in METHODS}


def _catch_extent(catch: pd.DataFrame) -> CatchExtent:
    totals = catch.groupby("fleet")["catch"].sum()
    return {
        "first_year": int(catch["year"].min()),
        "last_year": int(catch["year"].max()),
        "total": float(totals.sum()),
        "fleets": totals.to_dict(),
    }


def _index_row(name: str, rows: pd.DataFrame) -> IndexRow:
    (medians,) = records(rows[["value", "log_se", "month"]].median().to_frame().T)
    return {
        "index": name,
        "observations": len(rows),
        "units": rows["units"].iloc[0],
        "first_year": int(rows["year"].min()),
        "last_year": int(rows["year"].max()),
        "median_value": medians["value"],
        "median_log_se": medians["log_se"],
        "median_month": medians["month"],
    }


def check(stock: Stock | str | os.PathLike[str]) -> StockCheck:
    """Show what was read of a stock, which methods can run, and all that each other one lacks.

    Raises:
        InputError: if the stock file or a table cannot be read.
    """
    stock = as_stock(stock)
    catch, indices = stock.catch, stock.indices
    trials = {method: _trial(stock, method) for method in METHODS}
    needs = {method: trial.lacks for method, trial in trials.items()}
    warnings = [*stock.notes, *catch_slips(stock.tables.get("catch"))]
    warnings += [warning for trial in trials.values() for warning in trial.warnings]
    by_index = [] if indices is None else indices.groupby("index")
    summary: CheckSummary = {
        "format": SUMMARY_FORMAT,
        "name": stock.name,
        "units": stock.units,
        "catch": None if catch is None else _catch_extent(catch),
        "indices": [_index_row(name, rows) for name, rows in by_index],
        "methods": {method: {"runs": not lacks, "lacks": lacks} for method, lacks in needs.items()},
        "warnings": list(dict.fromkeys(warnings)),
        "versions": versions(),
    }
    rows = [(method, not lacks, "; ".join(lacks)) for method, lacks in needs.items()]
    methods = pd.DataFrame(rows, columns=["method", "runs", "lacks"])
    tables = {"catch": catch, "indices": indices, "methods": methods}
    return StockCheck(summary, {name: one for name, one in tables.items() if one is not None})

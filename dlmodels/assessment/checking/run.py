"""What was read of a stock, which methods can run on it, and what the others lack."""

import os
import tomllib
from dataclasses import dataclass
from typing import Any

import pandas as pd

from dlmodels.base.errors import InputError
from dlmodels.base.labels import METHOD_TITLES
from dlmodels.methods.model import Model
from dlmodels.results.legacy import ANALYSIS_FORMAT, AnalysisResult
from dlmodels.results.summary import records, versions
from dlmodels.settings.resolver import MissingKeyError
from dlmodels.stock.catch_slips import catch_slips
from dlmodels.stock.file import as_stock
from dlmodels.stock.stock import Stock


@dataclass(frozen=True, eq=False, repr=False)
class StockCheck(AnalysisResult):
    """What `check` returns.

    Attributes:
        summary: the content of `summary.json`.
        tables: `"catch"` and `"indices"` as they were read, and `"methods"`.
    """

    _layout = "assessment.checking"


def _with_example(stock: Stock, missing: MissingKeyError) -> Stock:
    keys = section = stock.settings
    for key in missing.path[:-1]:
        section = section.setdefault(key, {})
    section[missing.path[-1]] = tomllib.loads(f"v = {missing.example.split(' or ')[0]}")["v"]
    return stock.replace(**keys)


def _trial(stock: Stock, method: str) -> tuple[list[str], list[str]]:
    """All that a method lacks, and its warnings. Each missing key is filled in to find the next."""
    absent = ["catch"] * ("catch" not in stock.tables)
    if method.startswith("x") and stock.indices is None:
        absent, method = [*absent, "indices"], method[1:]
    keys: list[str] = []
    while "catch" not in absent:
        try:
            model = Model(stock, method)
            if model._fits_indices and not keys:
                model._require_free_parameter()
        except MissingKeyError as missing:
            keys.append(".".join(missing.path))
            stock = _with_example(stock, missing)
        except InputError as error:
            # After an example has been filled in, the fault may be the example's.
            return absent + (keys or [str(error).removeprefix(f"{stock.source}, ")]), []
        else:
            return absent + keys, [] if absent or keys else model._warnings
    return absent, []


def method_needs(stock: Stock) -> dict[str, list[str]]:
    """For each method, the tables and keys that it lacks, or what else stops it."""
    return {method: _trial(stock, method)[0] for method in METHOD_TITLES}


def _extent(rows: pd.DataFrame) -> dict[str, int]:
    return {"first_year": int(rows["year"].min()), "last_year": int(rows["year"].max())}


def _describe(stock: Stock) -> dict[str, Any]:
    found: dict[str, Any] = {"catch": None, "indices": []}
    if (catch := stock.catch) is not None:
        totals = catch.groupby("fleet")["catch"].sum()
        found["catch"] = _extent(catch) | {"total": float(totals.sum()), "fleets": totals.to_dict()}
    for name, rows in [] if stock.indices is None else stock.indices.groupby("index"):
        middle = records(rows[["value", "log_se", "month"]].median().to_frame().T)[0]
        row = {"index": name, "observations": len(rows), "units": rows["units"].iloc[0]}
        found["indices"].append(row | _extent(rows) | {f"median_{k}": v for k, v in middle.items()})
    return found


def check(stock: Stock | str | os.PathLike[str]) -> StockCheck:
    """Show what was read of a stock, which methods can run, and all that each other one lacks.

    Raises:
        InputError: if the stock file or a table cannot be read.
    """
    stock = as_stock(stock)
    trials = {method: _trial(stock, method) for method in METHOD_TITLES}
    warnings = [*stock.notes, *catch_slips(stock.tables.get("catch"))]
    warnings += [one for _, own in trials.values() for one in own]
    summary = {
        "format": ANALYSIS_FORMAT,
        "name": stock.name,
        "units": stock.units,
        **_describe(stock),
        "methods": {key: {"runs": not lacks, "lacks": lacks} for key, (lacks, _) in trials.items()},
        "warnings": [one for one in dict.fromkeys(warnings) if "uses catch alone" not in one],
        "versions": versions(),
    }
    rows = [(key, not lacks, "; ".join(lacks)) for key, (lacks, _) in trials.items()]
    tables = {"catch": stock.catch, "indices": stock.indices}
    tables["methods"] = pd.DataFrame(rows, columns=["method", "runs", "lacks"])
    return StockCheck(summary, {k: v for k, v in tables.items() if v is not None})

"""Each stock's outcome as a row of the batch's table."""

from collections.abc import Mapping
from typing import cast

import pandas as pd

from dlmodels.advice.years import decided_row, ofl_interval, status_interval
from dlmodels.assessment.summary import AssessmentSummary
from dlmodels.batches.summary import StockRow
from dlmodels.results.summary import Interval
from dlmodels.stock.stock import Stock


def _row(label: str, values: Mapping[str, object]) -> StockRow:
    empty = dict.fromkeys(StockRow.__annotations__)
    return cast(StockRow, {**empty, "stock": label, **values})


def failed_row(label: str, error: str) -> StockRow:
    """Of a stock that could not be read or assessed."""
    return _row(label, {"name": label, "outcome": "failed", "warnings": [], "error": error})


def assessed_row(
    label: str, stock: Stock, summary: AssessmentSummary, folder: str | None
) -> StockRow:
    """Of a stock that has a result, whether or not that passed its checks."""
    values = {
        "name": summary["name"],
        "outcome": "assessed" if summary["diagnostics"]["converged"] else "not converged",
        "method": summary["method"],
        "advice_year": summary["advice_year"],
        "year": summary["advice_year"],
        "units": summary["units"],
        "recent_catch": float(stock.catch_by_fleet.tail(3).sum(axis=1).mean()),
        "rejected_fraction": summary["rejected_fraction"],
        "warnings": summary["warnings"],
        "folder": folder,
    }
    intervals: dict[str, Interval] = {
        name: statistics
        for name, statistics in summary["quantities"].items()
        if name in ("ofl", "current_status", "msy", "b0")
    }
    if "advice" in summary:
        decided = decided_row(summary["advice"])
        values |= {key: decided[key] for key in ("year", "abc", "acl", "probability_overfished")}
        if decided["year"] != summary["advice_year"]:
            intervals |= {"ofl": ofl_interval(decided), "current_status": status_interval(decided)}
    for name, interval in intervals.items():
        values |= {f"{name}_{key}": interval[key] for key in ("median", "q025", "q975")}
    return _row(label, values)


def stock_table(rows: list[StockRow]) -> pd.DataFrame:
    """The content of `summary.csv`."""
    table = pd.DataFrame([{**row, "warnings": " ".join(row["warnings"])} for row in rows])
    return table.astype({"advice_year": "Int64", "year": "Int64"})

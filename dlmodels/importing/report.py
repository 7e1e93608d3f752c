"""What an import assumed and left out."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from dlmodels.assessment.checking.report import readiness
from dlmodels.importing.catalogue import TOOLS
from dlmodels.report.items import ReportTable
from dlmodels.report.quantities import Summary

if TYPE_CHECKING:
    import pandas as pd

KIND = "import"


def _of_stock(stock: Mapping[str, Any]) -> list[str]:
    assumed = [f"Assumed: {one}" for one in stock["assumed"]]
    return [
        *assumed,
        *(f"Left out: {one}" for one in stock["left_out"]),
        *readiness(stock["methods"]),
    ]


def digest(summary: Summary) -> list[str | ReportTable]:
    """All the notes of one stock, or a count of several."""
    stocks, tool = summary["stocks"], TOOLS[summary["tool"]]
    if len(stocks) == 1:
        return [
            f"{stocks[0]['name']}, from {tool}, is in {stocks[0]['file']}.",
            *_of_stock(stocks[0]),
        ]
    ready = sum(not all(one["methods"].values()) for one in stocks)
    return [
        f"{len(stocks)} stocks from {tool}, each in its own folder. {ready} can be assessed as "
        "they are. The report and each stock file list what was assumed and left out."
    ]


def details(summary: Summary, tables: Mapping[str, "pd.DataFrame"]) -> Iterator[Any]:
    """The notes of each of several stocks."""
    for stock in summary["stocks"] if len(summary["stocks"]) > 1 else ():
        yield ReportTable(
            f"{stock['name']}: {stock['file']}", [], [[one] for one in _of_stock(stock)]
        )

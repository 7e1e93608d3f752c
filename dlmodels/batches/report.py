"""The index of many stocks."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from dlmodels.base.formatting import amount, counted, optional
from dlmodels.base.labels import METHOD_TITLES
from dlmodels.batches.summary import BatchSummary, StockRow
from dlmodels.report.items import Bullets, Item, ReportTable
from dlmodels.report.report import Report

_HEADINGS = ["Method", "Year", "OFL", "95% interval", "Status", "Notes"]


def batch_report(summary: BatchSummary, table: pd.DataFrame) -> Report:
    """A row for each stock, which leads to its own report or summary."""
    rows, page = summary["stocks"], "report.html" if summary["reports"] else "summary.json"
    marked = tuple(at for at, row in enumerate(rows) if row["outcome"] != "assessed")
    links = tuple(f"{row['folder']}/{page}" if row["folder"] else None for row in rows)
    title = f"{len(rows) - len(marked)} of {len(rows)} stocks assessed"
    index = ReportTable(title, _HEADINGS, [_cells(row) for row in rows], marked, links)
    return Report(f"{summary['name']}: batch", summary, [index], [partial(_details, rows, table)])


def _cells(row: StockRow) -> list[str]:
    if row["method"] is None:
        return [row["stock"], "-", "-", "-", "-", "-", row["outcome"]]
    warnings = counted(len(row["warnings"]), "warning") if row["warnings"] else ""
    return [
        row["stock"],
        METHOD_TITLES[row["method"]],
        str(row["year"]),
        amount(row["ofl_median"], row["units"] or ""),
        f"{optional(row['ofl_q025'])} to {optional(row['ofl_q975'])}",
        optional(row["current_status_median"], "{:.2f}".format),
        warnings if row["outcome"] == "assessed" else row["outcome"],
    ]


def _details(rows: list[StockRow], table: pd.DataFrame) -> Iterator[Item]:
    from dlmodels.batches.figures import overview_figure  # Matplotlib is slow to import

    assessed = table[table["outcome"] == "assessed"]
    if len(assessed):
        yield overview_figure(assessed)
    yield "Each stock's summary lists the defaults that it took."
    if warnings := [f"{row['stock']}: {warning}" for row in rows for warning in row["warnings"]]:
        yield Bullets("The stocks' own warnings", warnings)

"""What was read of a stock, and what can be done with it."""

from collections.abc import Iterator, Mapping
from functools import partial

import pandas as pd

from dlmodels.assessment.checking.summary import CheckSummary, IndexRow
from dlmodels.base.formatting import amount, listed, number, optional, with_units
from dlmodels.base.labels import METHOD_TITLES
from dlmodels.report.items import ReportFigure, ReportTable, TextItem
from dlmodels.report.report import Report


def check_report(summary: CheckSummary, tables: Mapping[str, pd.DataFrame]) -> Report:
    """Years, totals and indices, then the methods, and on the page a figure of each table."""
    needs = {method: row["lacks"] for method, row in summary["methods"].items()}
    lead = [*_catch(summary), _indices(summary["indices"]), *readiness(needs)]
    return Report(f"{summary['name']}: check", summary, lead, [partial(_figures, summary, tables)])


def readiness(needs: Mapping[str, list[str]]) -> list[str]:
    """A sentence for the methods that can run, and one for each set that lack the same things."""
    groups: dict[str, list[str]] = {}
    for method, lacks in needs.items():
        groups.setdefault(listed(lacks).removesuffix("."), []).append(METHOD_TITLES[method])
    able = groups.pop("", None)
    lines = [f"Can run: {listed(able)}." if able else "No method can run yet."]
    return lines + [f"Lacking for {listed(names)}: {lacks}." for lacks, names in groups.items()]


def _catch(summary: CheckSummary) -> Iterator[TextItem]:
    if (catch := summary["catch"]) is None:
        return
    first, last = catch["first_year"], catch["last_year"]
    yield (
        f"{summary['name']}: {last - first + 1} years of catch, {first} to {last}, with a "
        f"total of {amount(catch['total'], summary['units'])}. Advice will be for {last + 1}."
    )
    if len(catch["fleets"]) > 1:
        rows = [[name, number(value)] for name, value in catch["fleets"].items()]
        yield ReportTable("Fleets", [with_units("Total", summary["units"])], rows)


def _indices(indices: list[IndexRow]) -> TextItem:
    rows = [
        [
            index["index"],
            f"{index['first_year']}-{index['last_year']}",
            str(index["observations"]),
            index["units"],
            optional(index["median_value"]),
            optional(index["median_log_se"]),
            f"{index['median_month']:g}",
        ]
        for index in indices
    ]
    headings = ["Years", "Count", "Measures", "Median", "Log SE", "Month"]
    return ReportTable("Indices", headings, rows) if rows else "There are no indices."


def _figures(summary: CheckSummary, tables: Mapping[str, pd.DataFrame]) -> Iterator[ReportFigure]:
    from dlmodels.assessment.checking import figures  # Matplotlib is slow to import

    if "catch" in tables:
        yield figures.catch_figure(tables["catch"], summary["units"])
    if "indices" in tables:
        yield figures.index_figure(tables["indices"])

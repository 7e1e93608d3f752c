"""The report of status priors against a full assessment."""

from collections.abc import Iterator

import pandas as pd

from dlmodels.base.formatting import number
from dlmodels.base.labels import METHODS
from dlmodels.base.toml_values import toml_value
from dlmodels.meta_analysis.against_full.summary import FullComparisonSummary, Run
from dlmodels.report.items import Code, Heading, Item, ReportTable
from dlmodels.report.report import Report

_TITLES = {"b0": "Unfished biomass", "current_biomass": "Final biomass", "current_status": "Status"}


def full_comparison_report(summary: FullComparisonSummary, errors: pd.DataFrame) -> Report:
    """The relative errors of each run, and on the page its prior and warnings."""

    def details() -> Iterator[Item]:
        from dlmodels.meta_analysis.against_full.figures import error_figure

        if not errors.empty:
            yield error_figure(errors, _TITLES)
        yield Heading("Runs")
        for run in summary["runs"]:
            yield Heading(_label(run), 3)
            keys = run["keys"]
            yield Code(f"status = {toml_value(keys)}") if keys else "The default status prior."
            yield from run["warnings"]

    lead = (
        f"Status priors against the full assessment of {summary['name']}, at the start of "
        f"{summary['advice_year']}."
    )
    return Report(summary["name"], summary, [lead], [_median_errors(summary), details])


def _label(run: Run) -> str:
    return f"{METHODS[run['method']].title}, {run['prior']}"


def _median_errors(summary: FullComparisonSummary) -> ReportTable:
    rows = [["Full assessment", *(number(summary["full"][name]) for name in _TITLES)]]
    failed = []
    for run in summary["runs"]:
        label, errors = _label(run), run["relative_errors"]
        if not run["converged"]:
            label += " (failed)"
            failed.append(len(rows))
        cells = [f"{errors[name]['median']:+.0%}" if errors else "-" for name in _TITLES]
        rows.append([label, *cells])
    return ReportTable("Median relative error", list(_TITLES.values()), rows, tuple(failed))

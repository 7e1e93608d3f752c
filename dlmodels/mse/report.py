"""The report of a management strategy evaluation."""

from collections.abc import Iterator, Mapping
from functools import partial

import pandas as pd

from dlmodels.base.formatting import number
from dlmodels.base.toml_values import toml_value
from dlmodels.mse.names import method_title
from dlmodels.mse.summary import CaseSettings, MainMeasure, MSESummary, Performance
from dlmodels.report.items import Fragment, Heading, Item, Note, ReportTable, TextOnly
from dlmodels.report.report import Parts, Report

_PAGE_HEADINGS: dict[MainMeasure, str] = {
    "final_status": "Final status",
    "probability_overfishing": "Overfishing %",
    "probability_below_target": "Below target %",
    "probability_overfished": "Overfished %",
    "probability_extinct": "Extinct %",
    "ofl_share": "Share of OFL %",
    "aav": "AAV %",
}
_TERMINAL_HEADINGS: dict[MainMeasure, str] = {
    "final_status": "Status",
    "probability_overfishing": "Over OFL",
    "probability_overfished": "Overfished",
    "probability_extinct": "Extinct",
    "ofl_share": "Of OFL",
    "aav": "AAV",
}
_TERMINAL_NOTE = (
    "Status is the median at the end. The rest are percentages: of years over the OFL, of "
    "replicates, and of the true OFL that was caught. The report gives their errors."
)
_TRUTH_HEADINGS = {
    "status": "Status",
    "natural_mortality": "M",
    "steepness": "Steepness",
    "fmsy": "Fmsy",
    "bmsy_over_b0": "Bmsy / B0",
    "b0": "B0",
    "msy": "MSY",
}
_FAILURE = (
    "Over 10% of a method's assessments failed, so its results describe the fallback as much as "
    "the method. Do not use them for advice."
)


def _measure_text(name: MainMeasure, value: float | None) -> str:
    """A performance measure, in the unit of its heading."""
    if value is None:
        return "-"
    return {"final_status": f"{value:.2f}", "aav": f"{value:.1f}"}.get(name, f"{100 * value:,.0f}")


def _rows_of(summary: MSESummary, case: CaseSettings) -> list[Performance]:
    """A row for each method of the case, the perfect managers included."""
    rows = {
        row["method"]: row
        for row in summary["results"] + summary["reference"]
        if (row["life_history"], row["scenario"]) == (case["life_history"], case["scenario"])
    }
    return [rows[method] for method in case["methods"]]


def _main_measures(summary: MSESummary, case: CaseSettings) -> ReportTable:
    rows = [
        [
            method_title(row["method"]),
            *(_measure_text(name, row[name]["estimate"]) for name in _TERMINAL_HEADINGS),
        ]
        for row in _rows_of(summary, case)
    ]
    title = f"{case['life_history']}, {case['scenario']}: {summary['replicates']} replicates"
    return ReportTable(title, list(_TERMINAL_HEADINGS.values()), rows)


def _operating_model(cases: list[CaseSettings]) -> ReportTable:
    rows = [
        [
            case["scenario"],
            *(number(case["truth"][name]) for name in _TRUTH_HEADINGS),
            str(case["redrawn_histories"]),
        ]
        for case in cases
    ]
    return ReportTable("Operating model", [*_TRUTH_HEADINGS.values(), "Histories redrawn"], rows)


def _fragment(template: str, **values: object) -> Fragment:
    helpers = {"measure": _measure_text, "title": method_title, "toml": toml_value}
    return Fragment("dlmodels.mse", template, helpers | values)


def _life_histories(summary: MSESummary, tables: Mapping[str, pd.DataFrame]) -> Iterator[Item]:
    """For each: the measures with their errors, the figures, and what was true and assumed."""
    from dlmodels.mse.figures import life_history_figures  # Matplotlib is slow to import

    histories: dict[str, list[CaseSettings]] = {}
    for case in summary["cases"]:
        histories.setdefault(case["life_history"], []).append(case)
    rows_of = partial(_rows_of, summary)
    for name, cases in histories.items():
        yield Heading("Results" if list(histories) == ["stock"] else name, level=1)
        yield _fragment("performance.html", cases=cases, rows_of=rows_of, headings=_PAGE_HEADINGS)
        yield from life_history_figures(tables, cases)
        yield _operating_model(cases)
        yield Note("Medians over the replicates.")
        yield from (_fragment("settings.html", case=case) for case in cases)


def mse_report(summary: MSESummary, tables: Mapping[str, pd.DataFrame]) -> Report:
    """The main measures of each case and, on the page, all that stands behind them."""
    size = f"{summary['replicates']} replicates of {summary['years']} years"
    lead: Parts = [
        Note(f"Management strategy evaluation: {size}"),
        lambda: [summary["description"]],
    ]
    body: Parts = [
        *(TextOnly(_main_measures(summary, case)) for case in summary["cases"]),
        TextOnly(_TERMINAL_NOTE),
        partial(_life_histories, summary, tables),
        _fragment("rules.html"),
    ]
    return Report(summary["name"], summary, lead, body, _FAILURE)

"""The report of a hindcast."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from dlmodels.base.formatting import counted, optional, percent, with_units
from dlmodels.forecasting.hindcasting.summary import HindcastSummary, Score
from dlmodels.forecasting.names import BASELINE_TITLES, MODEL_TITLES, RULE_TITLES
from dlmodels.report.items import Item, Note, ReportTable
from dlmodels.report.report import Report

_SCORES_NOTE = (
    "MASE is the mean absolute error over the last value's, so under 1 is skill. CRPS scores the "
    "whole distribution, and for a simple rule is its absolute error. A positive bias is too high "
    "a forecast."
)
_ADVICE_NOTE = (
    "This model gives no advice where it has no effect of catch, or where even no catch meets the "
    "risk."
)


def hindcast_report(summary: HindcastSummary, tables: Mapping[str, pd.DataFrame]) -> Report:
    """The scores at each horizon, and the advice at each origin."""

    def figures() -> Iterator[Item]:
        from dlmodels.forecasting.hindcasting.figures import outcomes_figure, skill_figure

        yield skill_figure(summary, tables)
        yield outcomes_figure(summary, tables)

    origins = summary["origins"]
    limit = (
        "the end of its year" if summary["cut"] == "year" else "the survey that it forecasts from"
    )
    lead = (
        f"Hindcast of {summary['name']} from {counted(len(origins), 'origin')}, {origins[0]} to "
        f"{origins[-1]}. Each fit saw nothing after {limit}."
    )
    horizons = sorted({row["horizon"] for row in summary["scores"]})
    body: list[Item] = [_scores_table(summary["scores"], horizon) for horizon in horizons]
    body.append(Note(_SCORES_NOTE))
    if summary["advice"]:
        body += [_advice_table(summary), Note(_ADVICE_NOTE), summary["rules_note"]]
    failure = "Over 10% of the fits failed their checks. Do not use this hindcast for advice."
    return Report(summary["name"], summary, [lead], [figures, *body], failure)


def _scores_table(scores: list[Score], horizon: int) -> ReportTable:
    chosen = [row for row in scores if row["horizon"] == horizon]
    rows = [
        [
            (MODEL_TITLES | BASELINE_TITLES)[row["method"]],
            *(optional(x, "{:.3f}".format) for x in (row["rmse"], row["mase"], row["crps"])),
            f"{row['bias']:+.3f}",
            *(optional(x, "{:.0%}".format) for x in (row["coverage80"], row["coverage95"])),
        ]
        for row in chosen
    ]
    count = counted(chosen[0]["forecasts"], "forecast")
    title = f"{counted(horizon, 'year')} ahead: {count} of the log surveys"
    return ReportTable(title, ["RMSE", "MASE", "CRPS", "Bias", "In 80%", "In 95%"], rows)


def _advice_table(summary: HindcastSummary) -> ReportTable:
    event = "overfishing" if summary["model"] == "age" else "decline"
    columns = {
        "model": f"{percent(summary['risk'])} risk of {event}",
        **RULE_TITLES,
        "next_catch": "Next catch",
    }
    advice: list[Mapping[str, Any]] = list(summary["advice"])
    rows = [[str(row["origin"]), *(optional(row[key]) for key in columns)] for row in advice]
    title = with_units("Advice at each origin", summary["units"])
    return ReportTable(title, list(columns.values()), rows)

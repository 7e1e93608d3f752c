"""The report of an AGEPRO projection."""

from collections.abc import Iterator

import pandas as pd

from dlmodels.agepro.summary import (
    ProjectionSummary,
    PStarOutcome,
    RebuildingOutcome,
    ThresholdYear,
)
from dlmodels.base.formatting import counted, number, percent
from dlmodels.report.items import Item, Note, ReportTable
from dlmodels.report.report import Report

_LABELS = {
    "spawning_biomass": "Spawning biomass (t)",
    "catch": "Catch (t)",
    "fishing": "F, summed over fleets",
    "landings": "Landings (t)",
    "discards": "Discards (t)",
    "january_biomass": "Biomass on 1 January (t)",
    "mean_biomass": "Mean biomass (t)",
    "recruits": "Recruits, entering the next year",
}
_HEADLINE = ("spawning_biomass", "catch")
_COLUMNS = {"mean": "Mean", "sd": "SD", "q05": "5%", "median": "Median", "q95": "95%"}


def projection_report(summary: ProjectionSummary, quantities: pd.DataFrame) -> Report:
    """Any solved F or catches, the quantities by year, and the chances of the thresholds."""
    columns = dict(_COLUMNS)
    if summary["percentile"]:
        columns["percentile"] = f"{summary['percentile']:g}%"

    def table(name: str) -> ReportTable:
        years = quantities[quantities["quantity"] == name].to_dict("records")
        rows = [[str(year["year"]), *(number(year[key]) for key in columns)] for year in years]
        return ReportTable(_LABELS[name], list(columns.values()), rows)

    def figure() -> Iterator[Item]:
        from dlmodels.agepro.figures import projection_figure

        yield projection_figure(quantities, summary["thresholds"], _LABELS)

    def other_tables() -> list[ReportTable]:
        return [table(name) for name in _LABELS if name in summary and name not in _HEADLINE]

    lead: list[Item] = [
        f"Stochastic projection of {summary['name']}, by {counted(summary['paths'], 'path')}.",
        Note("It takes the assessment to be unbiased, so its intervals are usually too narrow."),
    ]
    return Report(
        summary["name"],
        summary,
        lead,
        body=[
            figure,
            _rebuilding_table(summary["rebuilding"]) if summary["rebuilding"] else None,
            _p_star_table(summary["p_star"]) if summary["p_star"] else None,
            *map(table, _HEADLINE),
            other_tables,
            _thresholds_table(summary["thresholds"]) if summary["thresholds"] else None,
        ],
    )


def _rebuilding_table(aim: RebuildingOutcome) -> ReportTable:
    title = f"Rebuilding to {number(aim['target'])} t by {aim['year']}"
    fishing = "none" if aim["fishing"] is None else number(aim["fishing"])
    row = [_LABELS[aim["measure"]], fishing, percent(aim["probability"]), percent(aim["achieved"])]
    return ReportTable(title, ["F", "Chance wanted", "Chance reached"], [row])


def _p_star_table(aim: PStarOutcome) -> ReportTable:
    rows = [[f"{row['probability']:g}", number(row["catch"])] for row in aim["catches"]]
    title = f"The catch in {aim['year']} for each chance of an F over {aim['fishing']:g}"
    return ReportTable(title, ["Catch (t)"], rows)


def _thresholds_table(thresholds: list[ThresholdYear]) -> ReportTable:
    limits = {row["quantity"]: row["threshold"] for row in thresholds}
    headings = [f"{_LABELS[name]} over {number(limit)}" for name, limit in limits.items()]
    by_year: dict[int, list[str]] = {}
    for row in thresholds:
        by_year.setdefault(row["year"], []).append(percent(row["probability_above"]))
    rows = [[str(year), *cells] for year, cells in by_year.items()]
    return ReportTable("The chance of each threshold", headings, rows)

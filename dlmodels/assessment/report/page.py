"""The report: one HTML file that needs no network."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from dlmodels.advice.years import decided_row, fixed_year_count
from dlmodels.assessment.headline import fixed_catch_note, leading_ofl
from dlmodels.assessment.report import (
    advice_figures,
    index_figures,
    prior_figures,
    sampler_figures,
    stock_figures,
)
from dlmodels.base.formatting import scale_of
from dlmodels.base.labels import METHOD_TITLES, METHODS, SAMPLER_TITLES
from dlmodels.methods.evaluation import REJECTION_REASONS, DrawCode
from dlmodels.report import canvas
from dlmodels.report.pages import load_template, render

if TYPE_CHECKING:
    from dlmodels.assessment.result import Assessment

_TEMPLATE = "assessment.html"


def _figures(result: "Assessment", series: pd.DataFrame) -> dict[str, Any]:
    with canvas.report_style():
        figures = {
            "advice": stock_figures.advice_figure(result, series),
            "rejection": prior_figures.rejection_figure(result),
        }
        if not series.empty:
            figures["trajectory"] = stock_figures.trajectory_figure(result, series)
            figures["production"] = stock_figures.production_figure(result, series)
            figures["projection"] = advice_figures.projection_figure(result, series)
            figures["kobe"] = advice_figures.kobe_figure(result)
        if "at_age" in result.data:
            figures["ages"] = stock_figures.age_figure(result)
        if "index_fit" in result.data:
            figures["indices"] = index_figures.index_figure(result)
            figures["stages"] = prior_figures.stage_figure(result)
            figures["pairs"] = prior_figures.pairs_figure(result)
            figures["sampler"] = sampler_figures.sampler_figure(result)
        return figures


def _advice(advice: dict[str, Any]) -> dict[str, Any]:
    """The year that leads, and what the decision table shows: about five years from that one."""
    years = [row["year"] for row in advice["years"]]
    free = years[fixed_year_count(advice) :] or years
    largest = max(row["biomass"] for row in advice["decision_table"])
    return {
        "decided": decided_row(advice),
        "shown_years": {*free[:: (len(free) + 4) // 5], free[-1]},
        "biomass_scale": scale_of(largest),
    }


def report_html(result: "Assessment", series: pd.DataFrame, command: str) -> str:
    """The report of `result`, given its trajectories and the command that repeats the run."""
    summary = result.summary
    return render(
        _TEMPLATE,
        summary,
        settings=result.stock.settings,
        catch=result.stock.catch_by_fleet,
        method_title=METHOD_TITLES[summary["method"]],
        method_name=METHODS[summary["method"]].name,
        reasons={name: REJECTION_REASONS[DrawCode[name.upper()]] for name in summary["rejected"]},
        figures=_figures(result, series),
        command=command,
        leading_ofl=leading_ofl(summary),
        fixed_catch_note=fixed_catch_note(summary),
        **(_advice(summary["advice"]) if "advice" in summary else {}),
        fitted="index_fit" in result.data,
        indices=result.stock.indices,
        sampler_title=SAMPLER_TITLES.get(summary["diagnostics"]["sampler"], "A custom sampler"),
    )


def warm_up() -> None:
    """Do what is slow only the first time: compile the template, and load fonts and the backend."""
    load_template(_TEMPLATE)
    with canvas.report_style():
        figure, (axes,) = canvas.panels(1)
        axes.imshow([[0.0]])
        canvas.finish(figure, "", "")

"""The report of an analysis that builds a prior."""

from typing import TYPE_CHECKING

from dlmodels.meta_analysis.names import STEEPNESS_METHODS
from dlmodels.meta_analysis.report import status_figures
from dlmodels.meta_analysis.report.figures import density_figure, pasted_prior
from dlmodels.meta_analysis.report.text import paste_advice, prior_headline, prior_rows
from dlmodels.meta_analysis.result import INPUT_TABLE
from dlmodels.priors.parameters import PARAMETERS
from dlmodels.report import canvas
from dlmodels.report.items import ReportFigure
from dlmodels.report.pages import render

if TYPE_CHECKING:
    from dlmodels.meta_analysis.result import DerivedPrior


def _figures(result: "DerivedPrior") -> list[ReportFigure]:
    summary, tables = result.summary, result.tables
    figures = [density_figure(summary, tables.get("predictive"))] if summary["prior"] else []
    if summary["analysis"] == "psa":
        figures.append(status_figures.psa_figure(tables["stocks"]))
    elif summary["analysis"] == "status":
        figures += [
            status_figures.curve_figure(tables["curves"], tables[INPUT_TABLE], summary),
            status_figures.leave_one_out_curves(tables["curves"]),
            status_figures.stock_priors_figure(tables["leave_one_out"]),
        ]
    elif summary["analysis"] == "steepness":
        from dlmodels.meta_analysis.report import steepness_figures as steepness  # it imports JAX

        figures.append(steepness.likelihood_figure(tables["likelihoods"], summary["method"]))
        if "r0" in tables["stocks"]:
            figures.append(steepness.recruitment_figure(tables[INPUT_TABLE], tables["stocks"]))
        if "leave_one_out" in tables:
            arguments = tables["leave_one_out"], tables["stocks"], pasted_prior(summary)
            figures.append(steepness.leave_one_out_figure(*arguments))
    return figures


def prior_html(result: "DerivedPrior") -> str:
    """The report of `result`."""
    summary = result.summary
    with canvas.report_style():
        figures = _figures(result)
    title = f"{PARAMETERS[summary['parameter']].label.split(',')[0]} prior"
    return render(
        "prior.html",
        summary,
        title="Productivity-Susceptibility Analysis" if summary["analysis"] == "psa" else title,
        headline=prior_headline(summary),
        paste=paste_advice(summary),
        methods=STEEPNESS_METHODS,
        figures=figures,
        tables={
            name: prior_rows(result.tables[name].to_dict("records"))
            for name in ("stocks", "leave_one_out")
            if name in result.tables
        },
    )

"""The report: one HTML file that needs no network."""

from typing import TYPE_CHECKING, Any

import jinja2

from dlmodels.methods.evaluation import REJECTION_REASONS, DrawCode
from dlmodels.methods.names import METHOD_NAMES, METHOD_TITLES, SAMPLER_TITLES
from dlmodels.report import canvas, index_figures, prior_figures, sampler_figures, stock_figures
from dlmodels.report.text import number, quantity_label

if TYPE_CHECKING:
    from dlmodels.result import Assessment


def _figures(result: "Assessment") -> dict[str, Any]:
    series = result.trajectories()
    with canvas.report_style():
        stock = [stock_figures.advice_figure(result, series)]
        if not series.empty:
            stock.append(stock_figures.trajectory_figure(result, series))
            stock.append(stock_figures.production_figure(result, series))
        figures: dict[str, Any] = {
            "stock": stock,
            "rejection": prior_figures.rejection_figure(result),
        }
        if "index_fit" in result.data:
            stock.insert(2, index_figures.index_figure(result))
            figures["stages"] = prior_figures.stage_figure(result)
            figures["pairs"] = prior_figures.pairs_figure(result)
            figures["sampler"] = sampler_figures.sampler_figure(result)
        return figures


def report_html(result: "Assessment", command: str) -> str:
    """The report of `result`. `command` is the one that repeats the run."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("dlmodels.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    summary = result.summary
    environment.filters["number"] = number
    environment.filters["label"] = lambda name: quantity_label(name, summary["units"])
    return environment.get_template("assessment.html").render(
        summary=summary,
        settings=result.stock.settings,
        catch=result.stock._catch,
        method_title=METHOD_TITLES[summary["method"]],
        method_name=METHOD_NAMES[summary["method"]],
        reasons={name: REJECTION_REASONS[DrawCode[name.upper()]] for name in summary["rejected"]},
        figures=_figures(result),
        command=command,
        fitted="index_fit" in result.data,
        indices=result.stock.indices,
        sampler_title=SAMPLER_TITLES.get(summary["diagnostics"]["sampler"], "A custom sampler"),
    )

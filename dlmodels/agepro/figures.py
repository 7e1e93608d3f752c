"""The report of an AGEPRO projection."""

from typing import TYPE_CHECKING

from dlmodels.agepro.report import LABELS, projection_listings
from dlmodels.report import canvas
from dlmodels.report.canvas import ORANGE
from dlmodels.report.items import ReportFigure
from dlmodels.report.pages import render

if TYPE_CHECKING:
    from dlmodels.agepro.run import Projection


def _figure(result: "Projection") -> ReportFigure:
    shown = ("spawning_biomass", "catch", "fishing", "recruits")
    figure, panels = canvas.panels(len(shown), height=2.7)
    limits = {row["quantity"]: row["threshold"] for row in result.summary["thresholds"]}
    by_quantity = result.tables["quantities"].groupby("quantity")
    for axes, name in zip(panels, shown, strict=True):
        rows = by_quantity.get_group(name)
        canvas.fan(axes, rows["year"], rows)
        if name in limits:
            axes.axhline(limits[name], color=ORANGE, linestyle="--")
        axes.set(title=LABELS[name], ylim=(0, 1.05 * axes.get_ylim()[1]))
        canvas.year_axis(axes)
    caption = "The median, 50% and 95% of the paths. A dashed line is a reference point."
    return canvas.finish(figure, "Projection", caption)


def projection_html(result: "Projection") -> str:
    """The report of `result`."""
    with canvas.report_style():
        figure = _figure(result)
    listings = projection_listings(result.summary, whole=True)
    return render("projection.html", result.summary, figure=figure, listings=listings)

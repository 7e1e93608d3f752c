"""The figure of an AGEPRO projection."""

from collections.abc import Mapping

import pandas as pd

from dlmodels.agepro.summary import ThresholdYear
from dlmodels.report import canvas
from dlmodels.report.canvas import ORANGE
from dlmodels.report.items import ReportFigure


def projection_figure(
    quantities: pd.DataFrame, thresholds: list[ThresholdYear], labels: Mapping[str, str]
) -> ReportFigure:
    """A fan for each of the main quantities."""
    shown = ("spawning_biomass", "catch", "fishing", "recruits")
    figure, panels = canvas.panels(len(shown), height=2.7)
    limits = {row["quantity"]: row["threshold"] for row in thresholds}
    by_quantity = quantities.groupby("quantity")
    for axes, name in zip(panels, shown, strict=True):
        rows = by_quantity.get_group(name)
        canvas.fan(axes, rows["year"], rows)
        if name in limits:
            axes.axhline(limits[name], color=ORANGE, linestyle="--")
        axes.set(title=labels[name], ylim=(0, 1.05 * axes.get_ylim()[1]))
        canvas.year_axis(axes)
    caption = "The median, 50% and 95% of the paths. A dashed line is a reference point."
    return canvas.finish(figure, "Projection", caption)

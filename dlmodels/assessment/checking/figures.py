"""A stock's tables, drawn as they were read."""

import numpy as np
import pandas as pd

from dlmodels.base.formatting import with_units
from dlmodels.report import canvas
from dlmodels.report.items import ReportFigure

_MOST_FLEETS = 5
_MOST_INDICES = 12


def catch_figure(table: pd.DataFrame, units: str) -> ReportFigure:
    """The catch by year, with the largest fleet at the bottom."""
    catch = table.pivot(index="year", columns="fleet", values="catch")
    catch = catch[catch.sum().sort_values(ascending=False).index]
    layers = [(canvas.shorten(name), catch[name]) for name in catch.columns[:_MOST_FLEETS]]
    if len(catch.columns) > _MOST_FLEETS:
        layers.append(("The others", catch.iloc[:, _MOST_FLEETS:].sum(axis=1)))
    figure, (axes,) = canvas.panels(1, height=3.2)
    edges = np.append(catch.index, catch.index[-1] + 1) - 0.5
    tops = np.cumsum([values for _, values in layers], axis=0)
    steps = [
        axes.stairs(top, edges, baseline=top - values.to_numpy(), fill=True, color=colour)
        for top, (_, values), colour in zip(tops, layers, canvas.COLOURS, strict=False)
    ]
    if len(layers) > 1:
        axes.legend(steps, [name for name, _ in layers])
    axes.set_ylabel(with_units("Catch", canvas.shorten(units)))
    canvas.year_axis(axes)
    return canvas.finish(figure, "Catch", "As it was read. Fleets are stacked.")


def index_figure(table: pd.DataFrame) -> ReportFigure:
    """A panel for each index."""
    groups = list(table.groupby("index"))
    figure, panels = canvas.panels(min(len(groups), _MOST_INDICES), height=2.6)
    for axes, (name, rows) in zip(panels, groups, strict=False):
        ends = (rows["value"] * np.exp(sign * 1.96 * rows["log_se"]) for sign in (-1, 1))
        axes.vlines(rows["year"], *ends, color=canvas.GREY)
        axes.plot(rows["year"], rows["value"], "o", color=canvas.BLUE, markersize=4)
        axes.set(title=canvas.shorten(name), ylim=(0, None))
        canvas.year_axis(axes)
    caption = "With 95% intervals from their own errors."
    if len(groups) > _MOST_INDICES:
        caption += f" Only the first {_MOST_INDICES} are drawn."
    return canvas.finish(figure, "Indices", caption)

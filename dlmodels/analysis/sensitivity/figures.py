"""Figures of elasticities and of influence."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from dlmodels.report import canvas
from dlmodels.report.canvas import BLUE, GREY, INK, ORANGE
from dlmodels.report.items import ReportFigure

_MOST_BARS = 14
_MOST_PANELS = 12


def tornado(
    table: pd.DataFrame, titles: Mapping[str, str], label: Callable[[str], str]
) -> ReportFigure:
    """For each output, its inputs from the strongest down."""
    groups = table.groupby("quantity", sort=False)
    bars = min(groups.size().max(), _MOST_BARS)
    figure, panels = canvas.panels(len(groups), height=1.1 + 0.26 * bars, left=1.85)
    for axes, (name, rows) in zip(panels, groups, strict=True):
        rows = rows.sort_values("mean", key=np.abs).tail(bars)
        places = np.arange(len(rows))
        axes.barh(places, rows["mean"], color=np.where(rows["mean"] > 0, BLUE, ORANGE), alpha=0.7)
        axes.hlines(places, rows["q025"], rows["q975"], color=INK, linewidth=1)
        axes.axvline(0, color=GREY, linewidth=0.8)
        axes.set_yticks(places, [canvas.shorten(label(one), 25) for one in rows["input"]])
        axes.locator_params(axis="x", nbins=5)
        axes.set(title=titles[name], xlabel="Elasticity")
    caption = (
        "The percent change for a 1% rise in one input, with B0 solved again for the same status. "
        "Bars are means over the draws, and lines hold 95% of them."
    )
    return canvas.finish(figure, "Elasticities", caption)


def by_year(table: pd.DataFrame, titles: Mapping[str, str]) -> ReportFigure:
    """The elasticity to each year's catch."""
    groups = table.groupby("quantity", sort=False)
    figure, panels = canvas.panels(len(groups), height=2.6)
    for axes, (name, rows) in zip(panels, groups, strict=True):
        canvas.fan(axes, rows["year"], rows.select_dtypes("number").round(9))
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.set(title=titles[name], ylabel="Elasticity")
        canvas.year_axis(axes)
    caption = (
        "The percent change for a 1% rise in one year's catch: the median, 50% and 95% of the "
        "draws. A larger past catch implies a larger stock, and so a larger OFL."
    )
    return canvas.finish(figure, "Which years' catch matters", caption)


def influences(table: pd.DataFrame) -> ReportFigure:
    """The change in the OFL without each observation, for the indices in which it is largest."""
    largest = table["ofl"].abs().groupby(table["index"], sort=False).max().nlargest(_MOST_PANELS)
    groups = table[table["index"].isin(largest.index)].groupby("index", sort=False)
    figure, panels = canvas.panels(len(groups), height=2.4)
    for axes, (name, rows) in zip(panels, groups, strict=True):
        years = canvas.survey_times(rows)
        axes.bar(years, 100 * rows["ofl"], 0.7, color=np.where(rows["reliable"], BLUE, ORANGE))
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.set(title=canvas.shorten(name, 50), ylabel="Change in the OFL (%)")
        canvas.year_axis(axes)
    caption = "The change in the OFL if that one observation is left out. Orange is unreliable."
    return canvas.finish(figure, "The influence of each observation", caption)

"""The figures of a hindcast."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from dlmodels.base.formatting import with_units
from dlmodels.forecasting.hindcasting.summary import HindcastSummary
from dlmodels.forecasting.names import BASELINE_TITLES, MODEL_TITLES, RULE_TITLES
from dlmodels.forecasting.report.figures import Tables, log_axis, survey_panels
from dlmodels.report import canvas
from dlmodels.report.canvas import BLUE, COLOURS
from dlmodels.report.items import ReportFigure


def outcomes_figure(summary: HindcastSummary, tables: Tables) -> ReportFigure:
    """The forecast from each origin, over what then happened."""
    figure, panels = survey_panels(tables["observations"], summary["origins"][0] - 5)
    forecasts = tables["forecasts"][tables["forecasts"]["method"] == summary["model"]]
    for (name, _), rows in forecasts.groupby(["index", "origin"]):
        axes, first = panels[name], rows[rows["horizon"] == 1]
        axes.plot(rows["year"], np.exp(rows["forecast"]), color=BLUE, linewidth=1.2)
        bounds = np.exp(first[["q10", "q90"]].to_numpy().T)
        axes.vlines(first["year"], *bounds, color=BLUE, alpha=0.25, linewidth=5)
    for axes in panels.values():
        log_axis(axes)
    caption = "Each line is the median from one origin, and its bar the 80% interval a year ahead."
    return canvas.finish(figure, "Forecasts and outcomes", caption)


def _draw_advice(axes: Axes, advice: pd.DataFrame, units: str) -> None:
    titles = {"model": "This model"} | RULE_TITLES
    for (name, title), colour in zip(titles.items(), COLOURS, strict=False):
        axes.plot(advice["origin"], advice[name], ".-", color=colour, label=title)
    axes.plot(advice["origin"], advice["next_catch"], "k:", label="Next year's catch")
    axes.set(title=with_units("Advice", units), ylim=(0, None))
    canvas.year_axis(axes)


def skill_figure(summary: HindcastSummary, tables: Tables) -> ReportFigure:
    """Error by horizon, and any advice by origin."""
    advised, titles = "advice" in tables, MODEL_TITLES | BASELINE_TITLES
    figure, panels = canvas.panels(2 if advised else 1, height=3.2)
    for method, colour in zip([summary["model"], *BASELINE_TITLES], COLOURS, strict=False):
        rows = tables["scores"][tables["scores"]["method"] == method]
        panels[0].plot(rows["horizon"], rows["rmse"], "o-", color=colour, label=titles[method])
    panels[0].set(xlabel="Years ahead", title="RMSE of the log surveys", ylim=(0, None))
    panels[0].xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    if advised:
        _draw_advice(panels[1], tables["advice"], summary["units"])
    for axes in panels:
        axes.set_ylim(0, 1.4 * axes.get_ylim()[1])  # room for the legend
        axes.legend(ncols=2, loc="upper left", columnspacing=1)
    caption = "Errors from nearby origins overlap, so small differences between methods are noise."
    return canvas.finish(figure, "Skill and advice" if advised else "Skill", caption)

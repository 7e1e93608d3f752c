"""Figures of the fit to the indices."""

import numpy as np
import pandas as pd

from dlmodels.report import canvas
from dlmodels.report.canvas import BLUE, GREY, INK, ORANGE
from dlmodels.report.items import ReportFigure


def index_figure(fits: pd.DataFrame) -> ReportFigure:
    """A row for each index: the fit, and its residuals. `fits` is `Assessment.index_fits()`."""
    groups = list(fits.groupby("index"))
    figure, panels = canvas.panels(2 * len(groups), height=2.7)
    for (name, rows), left, right in zip(groups, panels[::2], panels[1::2], strict=True):
        time = canvas.survey_times(rows)
        left.vlines(time, rows["predicted_q025"], rows["predicted_q975"], color=GREY, linewidth=1)
        canvas.fan(left, time, rows)
        if len(rows) == 1:
            left.plot(time, rows["median"], "_", color=BLUE, markersize=14)
        left.plot(time, rows["value"], "o", color=INK, markersize=3.5)
        left.set(title=str(name), ylabel="Index", ylim=(0, None))

        residual = rows["residual"]
        right.axhspan(-1.96, 1.96, color=GREY, alpha=0.15, linewidth=0)
        right.axhline(0, color=INK, linewidth=0.8)
        right.vlines(time, 0, residual, color=np.where(residual > 0, BLUE, ORANGE), linewidth=2.5)
        limit = max(2.5, 1.1 * residual.abs().max())
        right.set(title="Residuals", ylabel="Standard deviations", ylim=(-limit, limit))
        for axes in (left, right):
            canvas.year_axis(axes)
            axes.set_xlim(time.min() - 1, time.max() + 1)
    caption = (
        "Dots are observations. The line and bands are the median, 50% and 95% of the fit; grey "
        "bars hold 95% of new observations. A long run of residuals on one side means that the "
        "model misses a trend, and that the intervals are too narrow."
    )
    return canvas.finish(figure, "Fit to the indices", caption)

"""Many stocks in one figure."""

import pandas as pd
from matplotlib.ticker import LogLocator, NullFormatter

from dlmodels.report import canvas
from dlmodels.report.items import ReportFigure

_MOST_DRAWN = 100


def overview_figure(table: pd.DataFrame) -> ReportFigure:
    """Each stock's OFL over its recent catch, and its status."""
    shown = table[:_MOST_DRAWN]
    figure, (left, right) = canvas.panels(2, height=1.1 + 0.2 * len(shown), left=1.7)
    places, ends = range(len(shown)), ("q025", "median", "q975")
    recent = shown["recent_catch"].where(shown["recent_catch"] > 0)
    for axes, name, scale in ((left, "ofl", recent), (right, "current_status", 1)):
        low, middle, high = (shown[f"{name}_{end}"].astype(float) / scale for end in ends)
        axes.hlines(places, low, high, color=canvas.GREY)
        axes.plot(middle, places, "o", color=canvas.BLUE, markersize=4)
        axes.set_yticks(places, [canvas.shorten(one, 22) for one in shown["stock"]])
        axes.set_ylim(len(shown) - 0.5, -0.5)
    left.axvline(1, color=canvas.ORANGE, linestyle="--")
    left.set(xscale="log", title="OFL over recent catch")
    left.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5), numticks=12))
    left.xaxis.set_major_formatter("{x:,g}")
    left.xaxis.set_minor_formatter(NullFormatter())
    right.set(xlim=(0, None), title="Current status")
    caption = "Medians and 95% intervals. Recent catch is the mean of the last three years."
    if len(table) > _MOST_DRAWN:
        caption += f" Only the first {_MOST_DRAWN} stocks are drawn."
    return canvas.finish(figure, "The stocks side by side", caption)

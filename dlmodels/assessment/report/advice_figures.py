"""Figures of the projection, and of the stock's history against its reference points."""

import numpy as np
import pandas as pd
from matplotlib.patches import Rectangle

from dlmodels.assessment.report.inputs import PageInputs
from dlmodels.base.formatting import with_units
from dlmodels.report import canvas
from dlmodels.report.canvas import BLUE, GREEN, GREY, INK, ORANGE
from dlmodels.report.items import ReportFigure

_CLOUD_DRAWS = 500
_YELLOW = "#f0e442"


def projection_figure(inputs: PageInputs, series: pd.DataFrame) -> ReportFigure:
    """The limits by year, and the status that they lead to."""
    figure, (left, right) = canvas.panels(2)
    advice = pd.DataFrame(inputs.summary["advice"]["years"]).set_index("year")
    years, past = advice.index, inputs.total_catch().tail(10)
    left.bar(past.index, past, color=GREY, alpha=0.8)
    left.bar(years, advice["catch"], color=GREY, alpha=0.35)
    for name, colour, style in (("ofl", BLUE, "o-"), ("abc", GREEN, "s-"), ("acl", ORANGE, "^--")):
        left.plot(years, advice[name], style, color=colour, markersize=3.5, label=name.upper())
    left.set(title="Catch limits", ylabel=with_units("Catch", inputs.stock.units))
    left.set_ylim(0, 1.15 * left.get_ylim()[1])
    left.legend(loc="upper left", ncols=3, borderaxespad=0)

    history = series.loc["status"].loc[past.index]
    columns = {"status_q025": "q025", "status": "median", "status_q975": "q975"}
    status = pd.concat([history, advice.rename(columns=columns)])
    right.fill_between(status.index, status["q025"], status["q975"], color=BLUE, alpha=0.15, lw=0)
    right.plot(status.index, status["median"], color=BLUE, linewidth=1.8)
    right.axvline(years[0], color=GREY, linewidth=0.8)
    canvas.status_lines(right, inputs.stock.sections.advice.given())
    right.set(title="Status", ylabel="B/B0", ylim=(0, 1.15 * right.get_ylim()[1]))
    right.legend(loc="upper left", ncols=2, borderaxespad=0)
    for axes in (left, right):
        canvas.year_axis(axes)
    caption = (
        "Dark bars are past catches and pale bars projected ones. The band holds 95% of draws."
    )
    return canvas.finish(figure, "Projection", caption)


def kobe_figure(inputs: PageInputs) -> ReportFigure:
    """Status against fishing, year by year, and the probability of each quadrant at the end."""
    figure, (left, right) = canvas.panels(2, height=3.8)
    past = inputs.data["trajectories"].to_dataset().isel(year=slice(-1))
    years, target = past["year"].to_numpy(), inputs.stock.sections.advice.target_status
    assert target is not None  # a result's stock has its defaults written in
    catch = past["catch"] if "catch" in past else inputs.total_catch().to_numpy()
    x, y = (
        values.transpose(..., "year").to_numpy().reshape(-1, len(years))
        for values in (past["status"] / target, 1 / past["catch_at_fmsy"] * catch)
    )
    path_x, path_y = np.median(x, axis=0), np.median(y, axis=0)
    width = 1.05 * max(path_x.max(), np.quantile(x[:, -1], 0.99), 1.5)
    height = 1.1 * max(path_y.max(), np.quantile(y[:, -1], 0.95), 1.5)
    below, over = x[:, -1] < 1 - 1e-8, y[:, -1] > 1
    quadrants = [
        ("Below the target, overfishing", below & over, (0, 1), ORANGE),
        ("At or above the target, overfishing", ~below & over, (1, 1), _YELLOW),
        ("Below the target, no overfishing", below & ~over, (0, 0), _YELLOW),
        ("At or above the target, no overfishing", ~below & ~over, (1, 0), GREEN),
    ]
    for row, (label, members, corner, colour) in enumerate(quadrants):
        size = (width if corner[0] else 1, height if corner[1] else 1)
        left.add_patch(Rectangle(corner, *size, color=colour, alpha=0.18, linewidth=0))
        right.barh(row, 100 * members.mean(), height=0.4, color=colour, alpha=0.7)
        right.text(1, row - 0.27, f"{label}: {members.mean():.0%}")
    cloud = np.linspace(0, len(x) - 1, _CLOUD_DRAWS).astype(int)
    left.plot(x[cloud, -1], y[cloud, -1], ".", color=BLUE, alpha=0.25, ms=3, rasterized=True)
    left.plot(path_x, path_y, color=INK, linewidth=1)
    for position, marker in ((0, "s"), (-1, "o")):
        left.plot(path_x[position], path_y[position], marker, color=INK, label=years[position])
    left.set(xlim=(0, width), ylim=(0, height), xlabel=f"Status over the target of {target:g}")
    left.set(title="Path of the medians", ylabel="Catch over that year's OFL")
    left.legend(loc="upper right")
    right.set(title=f"In {years[-1]}", xlabel="Draws (%)", xlim=(0, 100), ylim=(3.5, -0.7))
    right.set_yticks([])
    caption = (
        "Dots are draws for the last year of catch. Above 1 on the vertical axis is overfishing."
    )
    return canvas.finish(figure, "Kobe plot", caption)

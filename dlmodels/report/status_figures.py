"""Figures of the Productivity-Susceptibility Analysis and of the status meta-analysis."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dlmodels.priors.distributions import Beta
from dlmodels.priors.names import CONCERN_LIMITS
from dlmodels.report import canvas
from dlmodels.report.canvas import BLUE, GREEN, GREY, INK, ORANGE, Picture
from dlmodels.report.derived_figures import interval_figure

_USUAL_PRIOR = Beta(0.4, 0.2, 0, 1)
_QUALITY = (("under 2", 0, GREEN, "o"), ("2 to 3.5", 2, BLUE, "s"), ("over 3.5", 3.5, ORANGE, "^"))


def psa_figure(stocks: pd.DataFrame) -> Picture:
    """Stocks by productivity and susceptibility, with contours of vulnerability."""
    figure = Figure(figsize=(9.6, 7.2))
    axes = figure.add_axes((0.07, 0.075, 0.675, 0.9))
    angle = np.linspace(0, np.pi / 2, 90)
    for name, limit in list(CONCERN_LIMITS.items())[1:]:
        axes.plot(3 - limit * np.cos(angle), 1 + limit * np.sin(angle), color=GREY, linewidth=0.8)
        start = 3 - limit * np.cos(angle[66]), 1 + limit * np.sin(angle[66])
        axes.annotate(f"{name}, from {limit}", start, rotation=-24, color="#566573", ha="center")
    limits = [limit for _, limit, _, _ in _QUALITY]
    classes = np.digitize(stocks.get("quality_overall", np.full(len(stocks), 2)), limits) - 1
    for position, (label, _, colour, marker) in enumerate(_QUALITY):
        rows = stocks[classes == position]
        axes.plot(rows["productivity"], rows["susceptibility"], marker, color=colour, label=label)
    for (x, y), rows in stocks.groupby(["productivity", "susceptibility"]):
        label = ",".join(str(row + 1) for row in rows.index)
        axes.annotate(label, (x, y), (4, 3), textcoords="offset points", fontsize=7)
    axes.set(xlim=(3.03, 0.95), ylim=(0.97, 3.05), xlabel="Productivity", ylabel="Susceptibility")
    if "quality_overall" in stocks:
        axes.legend(title="Data quality (1 is best)", loc="upper left", bbox_to_anchor=(1.02, 1))
    caption = (
        "Vulnerability is the distance from the lower left corner, and the arcs begin each class "
        "of concern. The numbers are the stocks' places in the table."
    )
    return canvas.finish(figure, "Productivity and susceptibility", caption)


def _curve_panels(curves: pd.DataFrame) -> tuple[Figure, dict[str, Axes]]:
    predictors = list(curves["along"].unique())
    figure, panels = canvas.panels(len(predictors), height=4.2)
    for axes, name in zip(panels, predictors, strict=True):
        axes.set(xlabel=name.capitalize(), ylabel="Status, B/B0", ylim=(0, 1.6))
        axes.margins(x=0)
    return figure, dict(zip(predictors, panels, strict=True))


def curve_figure(curves: pd.DataFrame, stocks: pd.DataFrame, summary: Mapping[str, Any]) -> Picture:
    """Fig. 1 of Cope et al. (2015)."""
    figure, panels = _curve_panels(curves)
    for name, axes in panels.items():
        rows = curves[(curves["along"] == name) & (curves["left_out"] == "")]
        x = rows[name]
        for kind, alpha, label in (("predicted_", 0.12, "of stocks"), ("", 0.3, "for the mean")):
            low, high = rows[f"{kind}q05"], rows[f"{kind}q95"]
            axes.fill_between(x, low, high, color=BLUE, alpha=alpha, lw=0, label=f"90% {label}")
        axes.plot(x, rows["mean"], color=BLUE, linewidth=1.8, label="Expected status")
        axes.plot(stocks[name], stocks["status"], "o", color=INK, markersize=4, label="Assessed")
        axes.set_ylim(0, max(1.6, 1.05 * stocks["status"].max()))
        if name in summary:
            axes.axvline(summary[name], color=ORANGE, linestyle="--", label="New stock")
    next(iter(panels.values())).legend(loc="best")
    caption = "A stock's status is lognormal about the curve, so it can exceed 1."
    if len(panels) > 1:
        caption += " Each curve holds the other score at its mean."
    return canvas.finish(figure, "Status against the scores", caption)


def leave_one_out_curves(curves: pd.DataFrame) -> Picture:
    """Fig. 2 of Cope et al. (2015)."""
    figure, panels = _curve_panels(curves)
    for (name, _), rows in curves[curves["left_out"] != ""].groupby(["along", "left_out"]):
        panels[name].plot(rows[name], rows["mean"], color=BLUE, linewidth=0.7, alpha=0.6)
        bounds = rows[["predicted_q05", "predicted_q95"]]
        panels[name].plot(rows[name], bounds, color=GREY, linewidth=0.7, linestyle="--")
    caption = (
        "Each solid line is the expected status with one stock left out, and the dashed lines are "
        "the 90% predictive intervals."
    )
    return canvas.finish(figure, "Leaving out one stock at a time", caption)


def stock_priors_figure(left_out: pd.DataFrame) -> Picture:
    """Fig. 3 of Cope et al. (2015)."""
    priors = [Beta(row.mean, row.sd, 0, 1) for row in left_out.itertuples()]
    figure = interval_figure(
        list(left_out["stock"]),
        priors,
        left_out["status"],
        ("Mean 0.4, SD 0.2", _USUAL_PRIOR),
        "Status, B/B0",
    )
    caption = (
        "Each bar is the prior that the other stocks give, with its median and its 50% and 95% "
        "intervals. The dot is the stock's assessed status, and the grey bar the usual prior."
    )
    return canvas.finish(figure, "Each stock's prior from the others", caption)

"""Figures of the Productivity-Susceptibility Analysis and of the status meta-analysis."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dlmodels.meta_analysis.names import CONCERN_LIMITS, INPUT_TABLE
from dlmodels.meta_analysis.report.figures import interval_figure
from dlmodels.meta_analysis.summary import PriorSummary
from dlmodels.priors.distributions import Beta
from dlmodels.report import canvas
from dlmodels.report.canvas import BLUE, GREEN, GREY, INK, ORANGE
from dlmodels.report.items import ReportFigure

_USUAL_PRIOR = Beta(0.4, 0.2, 0, 1)
_QUALITY = (("under 2", 0, GREEN, "o"), ("2 to 3.5", 2, BLUE, "s"), ("over 3.5", 3.5, ORANGE, "^"))


def _draw_stocks(axes: Axes, stocks: pd.DataFrame) -> None:
    angle = np.linspace(0, np.pi / 2, 90)
    for (name, limit), line in zip(list(CONCERN_LIMITS.items())[1:], (":", "--", "-"), strict=True):
        x, y = 3 - limit * np.cos(angle), 1 + limit * np.sin(angle)
        y[(x < 1) | (y > 3)] = np.nan
        axes.plot(x, y, line, color=GREY, label=f"{name.capitalize()} concern, from {limit}")
    limits = [limit for _, limit, _, _ in _QUALITY]
    classes = np.digitize(stocks.get("quality_overall", np.full(len(stocks), 2)), limits) - 1
    for position, (label, _, colour, marker) in enumerate(_QUALITY):
        x, y = stocks.loc[classes == position, ["productivity", "susceptibility"]].to_numpy().T
        label = f"Data quality {label}" if "quality_overall" in stocks else ""
        axes.plot(x, y, marker, color=colour, markersize=4, label=label)
    axes.set(xlabel="Productivity", ylabel="Susceptibility")


def psa_figure(stocks: pd.DataFrame) -> ReportFigure:
    """Stocks by productivity and susceptibility: the whole plane, and the part that they occupy."""
    figure, (whole, close) = canvas.panels(2, height=4.7)
    for axes in (whole, close):
        _draw_stocks(axes, stocks)
    whole.set(title="The whole range", xlim=(3.04, 0.96), ylim=(0.96, 3.04))
    whole.legend(loc="lower left")
    x, y = stocks["productivity"], stocks["susceptibility"]
    close.set(title="Close up", xlim=(x.max() + 0.05, x.min() - 0.1))
    close.set_ylim(y.min() - 0.05, y.max() + 0.08)
    # Labels that would overprint are left out, those of the least vulnerable stocks first.
    taken: list[np.ndarray] = []
    for row in stocks.sort_values("vulnerability", ascending=False).index:
        spot = close.transData.transform((x[row], y[row]))
        if all(np.any(np.abs(spot - other) > (13, 10)) for other in taken):
            taken.append(spot)
            close.annotate(
                str(row + 1),
                (x[row], y[row]),
                (0, 3),
                textcoords="offset points",
                ha="center",
                fontsize=7,
            )
    caption = (
        "Vulnerability is the distance from the lower left corner of the whole range. Data quality "
        "is best at 1. The numbers are the stocks' places in the table, where there is room."
    )
    return canvas.finish(figure, "Productivity and susceptibility", caption)


def regression_figures(
    summary: PriorSummary, tables: Mapping[str, pd.DataFrame]
) -> Iterator[ReportFigure]:
    """The fitted curve, and what leaving out each stock does to it."""
    yield _curve_figure(tables["curves"], tables[INPUT_TABLE], summary)
    yield _leave_one_out_curves(tables["curves"])
    yield _stock_priors_figure(tables["leave_one_out"])


def _curve_panels(curves: pd.DataFrame) -> tuple[Figure, dict[str, Axes]]:
    predictors = list(curves["along"].unique())
    figure, panels = canvas.panels(len(predictors), height=4.2)
    for axes, name in zip(panels, predictors, strict=True):
        axes.set(xlabel=name.capitalize(), ylabel="Status, B/B0", ylim=(0, 2.2))
        axes.margins(x=0)
    return figure, dict(zip(predictors, panels, strict=True))


def _curve_figure(
    curves: pd.DataFrame, stocks: pd.DataFrame, summary: Mapping[str, Any]
) -> ReportFigure:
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
        axes.set_ylim(0, max(2.2, 1.05 * stocks["status"].max()))
        if name in summary:
            axes.axvline(summary[name], color=ORANGE, linestyle="--", label="New stock")
    next(iter(panels.values())).legend(loc="best")
    caption = "A stock's status is lognormal about the curve, so it can exceed 1."
    if len(panels) > 1:
        caption += " Each curve holds the other score at its mean."
    return canvas.finish(figure, "Status against the scores", caption)


def _leave_one_out_curves(curves: pd.DataFrame) -> ReportFigure:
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


def _stock_priors_figure(left_out: pd.DataFrame) -> ReportFigure:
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
        "intervals. The dot is the stock's assessed status. The grey bar is the prior that the "
        "paper compares them with."
    )
    return canvas.finish(figure, "Priors beside the assessed status", caption)

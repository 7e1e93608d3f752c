"""Figures that the analyses of priors share."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from dlmodels.meta_analysis.quantiles import density, quantiles
from dlmodels.meta_analysis.summary import PriorSummary
from dlmodels.priors.distributions import Beta, LogNormal
from dlmodels.priors.parameters import PARAMETERS
from dlmodels.priors.specification import build_prior
from dlmodels.report import canvas
from dlmodels.report.canvas import BLUE, GREY, INK, ORANGE
from dlmodels.report.items import ReportFigure


def pasted_prior(summary: PriorSummary) -> Beta | LogNormal:
    """The beta or lognormal that a stock file would build from the line to paste."""
    keys = {key: value for key, value in (summary["prior"] or {}).items() if key != "year"}
    prior = build_prior(keys, PARAMETERS[summary["parameter"]])
    assert isinstance(prior, Beta | LogNormal)
    return prior


def density_figure(summary: PriorSummary, predictive: pd.DataFrame | None) -> ReportFigure:
    """The prior to paste, beside the distribution that it stands for if there is one."""
    prior = pasted_prior(summary)
    figure, (axes,) = canvas.panels(1)
    upper = prior.upper if isinstance(prior, Beta) else 1.5 * summary["q975"]
    x = np.linspace(prior.lower, upper, 302)[1:-1]
    heights = density(prior, x)
    axes.fill_between(x, heights, color=BLUE, alpha=0.35, linewidth=0, label="The prior to paste")
    caption = "The prior that the line above gives."
    if predictive is not None:
        edges = predictive["steepness"].to_numpy()
        exact = np.diff(predictive["cumulative"]) / np.diff(edges)
        axes.stairs(exact, edges, baseline=None, color=ORANGE, label="Predictive distribution")
        caption = "The beta has the mean and SD of a new stock's steepness."
    elif "log_mean" in summary:
        median = summary["mean"] * np.exp(-(summary["log_sd"] ** 2) / 2)
        lognormal = density(LogNormal(median, summary["log_sd"]), x)
        axes.plot(x, lognormal, color=ORANGE, label="Predictive lognormal")
        caption = "The beta has the lognormal's mean, and as much of its SD as one peak allows."
    label = PARAMETERS[summary["parameter"]].label
    axes.set(xlabel=label, ylabel="Density", ylim=(0, None))
    axes.margins(x=0)
    axes.legend(loc="best")
    return canvas.finish(figure, "The prior", caption)


def interval_figure(
    names: Sequence[str],
    priors: Sequence[Beta],
    dots: Iterable[float],
    reference: tuple[str, Beta],
    label: str,
) -> Figure:
    """A row for each stock's prior and its own estimate, under a row for the `reference` prior."""
    height = 0.24 * (len(names) + 1) + 0.8
    figure = Figure(figsize=(9.6, height))
    axes = figure.add_axes((0.24, 0.55 / height, 0.73, 1 - 0.65 / height))
    bounds = pd.DataFrame([quantiles(prior) for prior in (reference[1], *priors)])
    rows, colours = np.arange(len(bounds)), [GREY, *[BLUE] * len(priors)]
    axes.hlines(rows, bounds["q025"], bounds["q975"], colours, linewidth=1)
    axes.hlines(rows, bounds["q25"], bounds["q75"], colours, linewidth=8, alpha=0.5)
    axes.plot(bounds["median"], rows, "|", color=INK, markersize=9)
    axes.plot(list(dots), rows[1:], "o", color=ORANGE, markersize=4.5)
    axes.set_yticks(rows, [reference[0], *map(canvas.shorten, names)])
    axes.set(xlabel=label, ylim=(len(rows) - 0.4, -0.6), xlim=(reference[1].lower, None))
    return figure

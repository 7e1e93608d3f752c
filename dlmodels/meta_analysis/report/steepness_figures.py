"""Figures of the steepness meta-analyses."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from dlmodels.meta_analysis.names import INPUT_TABLE
from dlmodels.meta_analysis.pairs import expected_recruits
from dlmodels.meta_analysis.report.figures import interval_figure, pasted_prior
from dlmodels.meta_analysis.summary import PriorSummary
from dlmodels.priors.distributions import Beta
from dlmodels.report import canvas
from dlmodels.report.canvas import BLUE, INK
from dlmodels.report.items import ReportFigure

_MOST_PANELS = 30


def steepness_figures(
    summary: PriorSummary, tables: Mapping[str, pd.DataFrame]
) -> Iterator[ReportFigure]:
    """Each stock's evidence, and what leaving it out does to the prior."""
    yield _likelihood_figure(tables["likelihoods"], summary["method"])
    if "r0" in tables["stocks"]:
        yield _recruitment_figure(tables[INPUT_TABLE], tables["stocks"])
    if "leave_one_out" in tables:
        prior = pasted_prior(summary)
        assert isinstance(prior, Beta)
        yield _leave_one_out_figure(tables["leave_one_out"], tables["stocks"], prior)


def _limit_note(count: int) -> str:
    return f" The first {_MOST_PANELS} stocks are shown." if count > _MOST_PANELS else ""


def _likelihood_figure(likelihoods: pd.DataFrame, method: str) -> ReportFigure:
    """What each stock says about its own steepness."""
    stocks = list(likelihoods.groupby("stock", sort=False))
    figure, panels = canvas.panels(min(len(stocks), _MOST_PANELS), columns=3, height=1.7)
    for axes, (name, rows) in zip(panels, stocks, strict=False):
        axes.fill_between(rows["steepness"], rows["relative"], color=BLUE, alpha=0.45, linewidth=0)
        axes.set(title=canvas.shorten(name), xlim=(0.2, 1), ylim=(0, 1.05), yticks=[0, 1])
        axes.set(xlabel="Steepness", xticks=[0.2, 0.6, 1])
    how = {
        "profile": "They are the profiles that were given",
        "bayes": "R0 and sigma are integrated out",
        "mixed": "R0 and sigma are held at their estimates",
    }
    caption = f"Each stock's likelihood, relative to its best. {how[method]}."
    return canvas.finish(figure, "The evidence of each stock", caption + _limit_note(len(stocks)))


def _recruitment_figure(series: pd.DataFrame, stocks: pd.DataFrame) -> ReportFigure:
    """The pairs, and the curve at each stock's estimates."""
    figure, panels = canvas.panels(min(len(stocks), _MOST_PANELS), columns=3, height=2.1)
    for axes, stock in zip(panels, stocks.itertuples(), strict=False):
        rows = series[series["stock"] == stock.stock]
        largest = rows["spawners"].max()
        shares = np.linspace(0, 1.05, 60)
        curve = expected_recruits(
            shares * largest / rows["phi0"].iloc[0], stock.steepness, stock.r0
        )
        axes.plot(rows["spawners"] / largest, rows["recruits"], ".", color=INK, markersize=4)
        axes.plot(shares, curve, color=BLUE)
        axes.set(title=canvas.shorten(stock.stock), xlim=(0, None), ylim=(0, None))
        axes.set(xlabel="Spawners over their highest", ylabel="Recruits")
    caption = "The curve is mean recruitment at the estimates in the table of stocks."
    return canvas.finish(figure, "Spawners and recruits", caption + _limit_note(len(stocks)))


def _leave_one_out_figure(left_out: pd.DataFrame, stocks: pd.DataFrame, full: Beta) -> ReportFigure:
    """The prior without each stock."""
    priors = [Beta(row.mean, row.sd, full.lower, full.upper) for row in left_out.itertuples()]
    names = list(left_out["stock"])
    figure = interval_figure(names, priors, stocks["steepness"], ("All stocks", full), "Steepness")
    caption = (
        "Each bar is the prior without that stock, with its median and its 50% and 95% intervals. "
        "The dot is the stock's own steepness in the full fit."
    )
    return canvas.finish(figure, "Leaving out one stock at a time", caption)

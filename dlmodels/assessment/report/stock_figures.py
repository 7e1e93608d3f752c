"""Figures of the stock and the advice."""

import textwrap
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from dlmodels.base.formatting import number, with_units
from dlmodels.report import canvas
from dlmodels.report.canvas import BLUE, GREEN, GREY, INK, ORANGE
from dlmodels.report.items import ReportFigure
from dlmodels.report.quantities import biomass_label

if TYPE_CHECKING:
    from dlmodels.assessment.result import Assessment

_BANDS = "Lines are medians; the bands hold 50% and 95% of the draws."


def advice_figure(result: "Assessment", series: pd.DataFrame) -> ReportFigure:
    """The distribution of the OFL beside the catch history."""
    figure, (left, right) = canvas.panels(2)
    units, summary = result.stock.units, result.summary
    ofl = result.data["posterior"]["ofl"].to_numpy().ravel()
    edges = canvas.bin_edges(ofl)
    left.stairs(canvas.percentages(ofl, edges), edges, fill=True, color=BLUE, alpha=0.45)
    quantiles = summary["quantities"]["ofl"]
    left.axvline(quantiles["median"], color=INK, label=f"Median, {number(quantiles['median'])}")
    left.axvline(quantiles["q025"], color=INK, linestyle=":", label="95% interval")
    left.axvline(quantiles["q975"], color=INK, linestyle=":")
    left.set(xlabel=with_units(f"OFL in {summary['advice_year']}", units), ylabel="Draws (%)")
    left.set_title("Overfishing limit")
    left.legend(loc="upper right", frameon=True, edgecolor="none", framealpha=0.9)
    _catch_panel(right, result, series)
    caption = "The OFL is before any control rule or buffer."
    if "catch" in series.index:
        caption += " The band on the catch holds 95% of the draws of true catch."
    return canvas.finish(figure, "Advice and catch", caption)


def _catch_panel(axes: Axes, result: "Assessment", series: pd.DataFrame) -> None:
    catch = result.stock.catch_by_fleet.sum(axis=1)
    edges = np.append(catch.index, catch.index[-1] + 1) - 0.5
    axes.stairs(catch, edges, fill=True, color=GREY, alpha=0.8)
    if "catch" in series.index:
        true = series.loc["catch"]
        axes.stairs(true["q975"], edges, baseline=true["q025"], fill=True, color=BLUE, alpha=0.2)
    if result.summary["method"] == "dcac":
        first, last = result.stock.settings["model"]["dcac_years"]
        axes.axvspan(first - 0.5, last + 0.5, color=BLUE, alpha=0.07, label="Window", linewidth=0)
    for name, colour, style in (("ofl", BLUE, "-"), ("msy", GREEN, "--")):
        if name in result.summary["quantities"]:
            median = result.summary["quantities"][name]["median"]
            axes.axhline(median, color=colour, linestyle=style, label=f"Median {name.upper()}")
    axes.set(ylabel=with_units("Catch", result.stock.units), title="Catch")
    axes.set_ylim(0, 1.12 * axes.get_ylim()[1])
    axes.legend(loc="upper left", ncols=2, borderaxespad=0)
    canvas.year_axis(axes)


def trajectory_figure(result: "Assessment", series: pd.DataFrame) -> ReportFigure:
    """Biomass and status by year."""
    figure, (left, right) = canvas.panels(2)
    for axes, name in ((left, "biomass"), (right, "status")):
        canvas.fan(axes, series.loc[name].index, series.loc[name])
        axes.set_ylim(bottom=0)
        canvas.year_axis(axes)
    left.set(ylabel=biomass_label(result.summary), title=result.summary["biomass"].capitalize())
    canvas.status_lines(right, result.stock.settings["advice"])
    year = result.stock.settings["priors"]["status"]["year"]
    right.axvline(year, color=INK, linestyle=":", label="Year of the prior")
    right.set(ylabel="B/B0", title="Status", ylim=(0, 1.13 * right.get_ylim()[1]))
    right.legend(loc="upper left", ncols=3, borderaxespad=0, columnspacing=1, handlelength=1.5)
    return canvas.finish(figure, "Biomass and status", f"At the start of each year. {_BANDS}")


def production_figure(result: "Assessment", series: pd.DataFrame) -> ReportFigure:
    """The production curve, and the catch against the OFL of each year."""
    figure, (left, right) = canvas.panels(2)
    curve = result.data["production_curve"].to_dataset().to_dataframe()
    canvas.fan(left, curve.index, curve)
    current = result.summary["quantities"]["current_status"]["median"]
    left.axvline(current, color=ORANGE, linestyle=":", label="Median current status")
    left.set(xlabel="B/B0", ylabel=with_units("Equilibrium catch", result.stock.units))
    left.set(title="Production curve", ylim=(0, 1.12 * left.get_ylim()[1]))
    left.legend(loc="upper right", borderaxespad=0)

    canvas.fan(right, series.loc["catch_at_fmsy"].index, series.loc["catch_at_fmsy"])
    catch = result.stock.catch_by_fleet.sum(axis=1)
    right.plot(catch.index, catch, color=INK, linewidth=1, label="Catch")
    right.set(ylabel=with_units("Catch", result.stock.units), title="Past catch against the OFL")
    right.set_ylim(bottom=0)
    right.legend(loc="upper right")
    canvas.year_axis(right)
    caption = f"Catch above the blue line was overfishing, by this model. {_BANDS}"
    return canvas.finish(figure, "Productivity", caption)


def age_figure(result: "Assessment") -> ReportFigure:
    """Maturity, selectivity and weight by age, so that a mistyped curve can be seen."""
    figure, (left, right) = canvas.panels(2)
    at_age = result.data["at_age"]
    ages = at_age["age"].to_numpy()
    left.plot(ages, at_age["maturity"], color=GREY, linewidth=5, alpha=0.6, label="Mature")
    for gear, curves in zip(at_age["gear"].to_numpy(), at_age["selectivity"], strict=True):
        left.plot(ages, curves[0], label=f"Selected by {textwrap.shorten(gear, 30)}")
    left.set(title="Maturity and selectivity of females", ylabel="Share", ylim=(0, 1.05))
    for sex, weight in zip(at_age["sex"].to_numpy(), at_age["weight"], strict=True):
        right.plot(ages, weight, label=sex.capitalize())
    right.set(title="Weight on 1 January", ylabel="Weight", ylim=(0, None))
    for axes in (left, right):
        axes.set_xlabel("Age")
        axes.legend(loc="lower right")
    caption = "Each is a mean over the lengths of that age. The last age is a plus group."
    return canvas.finish(figure, "Life history", caption)

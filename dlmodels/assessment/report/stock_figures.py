"""Figures of the stock and the advice."""

import textwrap

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from dlmodels.assessment.report.inputs import PageInputs
from dlmodels.base.formatting import number, with_units
from dlmodels.report import canvas
from dlmodels.report.canvas import BLUE, GREEN, GREY, INK, ORANGE
from dlmodels.report.items import ReportFigure
from dlmodels.report.quantities import biomass_label

_BANDS = "Lines are medians; the bands hold 50% and 95% of the draws."


def advice_figure(inputs: PageInputs) -> ReportFigure:
    """The distribution of the OFL beside the catch history."""
    figure, (left, right) = canvas.panels(2)
    units, summary = inputs.stock.units, inputs.summary
    ofl = inputs.data["posterior"]["ofl"].to_numpy().ravel()
    edges = canvas.bin_edges(ofl)
    left.stairs(canvas.percentages(ofl, edges), edges, fill=True, color=BLUE, alpha=0.45)
    quantiles = summary["quantities"]["ofl"]
    left.axvline(quantiles["median"], color=INK, label=f"Median, {number(quantiles['median'])}")
    left.axvline(quantiles["q025"], color=INK, linestyle=":", label="95% interval")
    left.axvline(quantiles["q975"], color=INK, linestyle=":")
    left.set(xlabel=with_units(f"OFL in {summary['advice_year']}", units), ylabel="Draws (%)")
    left.set_title("Overfishing limit")
    left.legend(loc="upper right", frameon=True, edgecolor="none", framealpha=0.9)
    series = inputs.trajectories
    true_catch = series.loc["catch"] if series is not None and "catch" in series.index else None
    _catch_panel(right, inputs, true_catch)
    caption = "The OFL is before any control rule or buffer."
    if true_catch is not None:
        caption += " The band on the catch holds 95% of the draws of true catch."
    return canvas.finish(figure, "Advice and catch", caption)


def _catch_panel(axes: Axes, inputs: PageInputs, true_catch: pd.DataFrame | None) -> None:
    catch = inputs.total_catch()
    edges = np.append(catch.index, catch.index[-1] + 1) - 0.5
    axes.stairs(catch, edges, fill=True, color=GREY, alpha=0.8)
    if true_catch is not None:
        low, high = true_catch["q025"], true_catch["q975"]
        axes.stairs(high, edges, baseline=low, fill=True, color=BLUE, alpha=0.2)
    window = inputs.stock.sections.model.dcac_years
    if window and inputs.trajectories is None:  # another method's stock file may name one too
        first, last = window
        axes.axvspan(first - 0.5, last + 0.5, color=BLUE, alpha=0.07, label="Window", linewidth=0)
    for name, colour, style in (("ofl", BLUE, "-"), ("msy", GREEN, "--")):
        if name in inputs.summary["quantities"]:
            median = inputs.summary["quantities"][name]["median"]
            axes.axhline(median, color=colour, linestyle=style, label=f"Median {name.upper()}")
    axes.set(ylabel=with_units("Catch", inputs.stock.units), title="Catch")
    axes.set_ylim(0, 1.12 * axes.get_ylim()[1])
    axes.legend(loc="upper left", ncols=2, borderaxespad=0)
    canvas.year_axis(axes)


def trajectory_figure(inputs: PageInputs, series: pd.DataFrame) -> ReportFigure:
    """Biomass and status by year."""
    figure, (left, right) = canvas.panels(2)
    for axes, name in ((left, "biomass"), (right, "status")):
        canvas.fan(axes, series.loc[name].index, series.loc[name])
        axes.set_ylim(bottom=0)
        canvas.year_axis(axes)
    left.set(ylabel=biomass_label(inputs.summary), title=inputs.summary["biomass"].capitalize())
    canvas.status_lines(right, inputs.stock.sections.advice.given())
    status = inputs.stock.sections.priors.status
    if status is not None and status.year is not None:
        right.axvline(status.year, color=INK, linestyle=":", label="Year of the prior")
    right.set(ylabel="B/B0", title="Status", ylim=(0, 1.13 * right.get_ylim()[1]))
    right.legend(loc="upper left", ncols=3, borderaxespad=0, columnspacing=1, handlelength=1.5)
    return canvas.finish(figure, "Biomass and status", f"At the start of each year. {_BANDS}")


def production_figure(inputs: PageInputs, series: pd.DataFrame) -> ReportFigure:
    """The production curve, and the catch against the OFL of each year."""
    figure, (left, right) = canvas.panels(2)
    curve = inputs.data["production_curve"].to_dataset().to_dataframe()
    canvas.fan(left, curve.index, curve)
    current = inputs.summary["quantities"]["current_status"]["median"]
    left.axvline(current, color=ORANGE, linestyle=":", label="Median current status")
    left.set(xlabel="B/B0", ylabel=with_units("Equilibrium catch", inputs.stock.units))
    left.set(title="Production curve", ylim=(0, 1.12 * left.get_ylim()[1]))
    left.legend(loc="upper right", borderaxespad=0)

    canvas.fan(right, series.loc["catch_at_fmsy"].index, series.loc["catch_at_fmsy"])
    catch = inputs.total_catch()
    right.plot(catch.index, catch, color=INK, linewidth=1, label="Catch")
    right.set(ylabel=with_units("Catch", inputs.stock.units), title="Past catch against the OFL")
    right.set_ylim(bottom=0)
    right.legend(loc="upper right")
    canvas.year_axis(right)
    caption = f"Catch above the blue line was overfishing, by this model. {_BANDS}"
    return canvas.finish(figure, "Productivity", caption)


def age_figure(at_age: xr.Dataset) -> ReportFigure:
    """Maturity, selectivity and weight by age, so that a mistyped curve can be seen."""
    figure, (left, right) = canvas.panels(2)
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

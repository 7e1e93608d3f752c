"""The figures of a forecast and of a hindcast."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from dlmodels.base.formatting import number, with_units
from dlmodels.forecasting.names import ASSESSMENT, BASELINE_TITLES, RULE_TITLES
from dlmodels.forecasting.report.text import biomass_label, method_name
from dlmodels.report import canvas
from dlmodels.report.canvas import BLUE, COLOURS, GREEN, GREY, INK, ORANGE
from dlmodels.report.items import ReportFigure

Tables = Mapping[str, pd.DataFrame]

_RECENT_YEARS = 25
_MOST_OPTIONS = 9


def _log_axis(axes: Axes) -> None:
    axes.set_yscale("log")
    decades = np.log10(np.divide(*axes.get_ylim()[::-1]))
    steps = (1,) if decades > 2.5 else (1, 2, 5) if decades > 0.7 else (1, 1.5, 2, 3, 4, 5, 6, 8)
    axes.yaxis.set_major_locator(LogLocator(subs=steps))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.6g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())


def _survey_panels(observations: pd.DataFrame, first: int) -> tuple[Any, dict[str, Axes]]:
    """A panel for each survey, with its observations from a year on. A zero is a triangle."""
    surveys = observations[observations["index"] != ASSESSMENT].groupby("index")
    figure, panels = canvas.panels(surveys.ngroups, height=2.8)
    for axes, (name, rows) in zip(panels, surveys, strict=True):
        least, rows = rows.loc[rows["value"] > 0, "value"].min(), rows[rows["year"] >= first]
        seen, zeros = rows[rows["value"] > 0], rows[rows["value"] == 0]
        axes.plot(seen["year"], seen["value"], "o", color=INK, markersize=3.5, zorder=3)
        axes.plot(zeros["year"], [least] * len(zeros), "v", color=INK, markerfacecolor="none")
        axes.set_title(canvas.shorten(str(name), 50))
        canvas.year_axis(axes)
        axes.margins(x=0.02)
    return figure, dict(zip(surveys.groups, panels, strict=True))


def _wide_fan(axes: Axes, rows: pd.DataFrame) -> None:
    """A fan that shows even where there is only one year."""
    if len(rows) == 1:
        rows = pd.concat([rows.assign(year=rows["year"] + side) for side in (-0.3, 0.3)])
    canvas.fan(axes, rows["year"], rows)


def survey_figure(summary: Mapping[str, Any], tables: Tables) -> ReportFigure:
    """Each survey's recent values, and the fan of those to come."""
    first = summary["last_survey_year"] - _RECENT_YEARS
    forecast = tables["observations"]["index"].isin(list(summary["indices"]))
    figure, panels = _survey_panels(tables["observations"][forecast], first)
    for name, axes in panels.items():
        _wide_fan(axes, tables["indices"][tables["indices"]["index"] == name])
        _log_axis(axes)
    caption = (
        "Dots are observations, and a triangle is a zero. The line and bands are the median, 50% "
        "and 95% of future observations, sampling error included. The scale is logarithmic."
    )
    return canvas.finish(figure, "Surveys", caption)


def biomass_figure(summary: Mapping[str, Any], tables: Tables) -> ReportFigure:
    """The biomass behind the surveys, past and future."""
    figure, (axes,) = canvas.panels(1, height=3.4)
    canvas.fan(axes, tables["biomass"]["year"], tables["biomass"])
    shown = summary["biomass_in"] or ASSESSMENT
    rows = tables["observations"].query(
        "index == @shown and value > 0", local_dict={"shown": shown}
    )
    time = rows["year"] + (rows["month"] - 1) / 12
    axes.plot(time, rows["value"], "o", color=INK, markersize=2.5)
    axes.axvline(summary["advice_year"], color=GREY, linewidth=1)
    axes.axhline(summary["advice"]["threshold"], color=ORANGE, linestyle="--", linewidth=1)
    axes.set_ylabel(canvas.shorten(biomass_label(summary), 40))
    canvas.year_axis(axes)
    _log_axis(axes)
    caption = (
        "The median, 50% and 95% in each year, with unchanged fishing after the "
        "upright. The dashed line is the threshold."
    ) + f" Dots are the values of '{shown}'." * bool(len(rows))
    return canvas.finish(figure, "Biomass", caption)


def options_figure(summary: Mapping[str, Any], tables: Tables) -> ReportFigure:
    """A fan for each catch option."""
    advice, options = summary["advice"], list(tables["options"].groupby("option"))[:_MOST_OPTIONS]
    figure, panels = canvas.panels(len(options), columns=3, height=2.5, left=0.75)
    start = pd.DataFrame([advice["start_biomass"] | {"year": summary["advice_year"]}])
    top = 1.05 * max(start["q975"].max(), tables["options"]["q975"].max(), advice["threshold"])
    for axes, (_, rows) in zip(panels, options, strict=True):
        ends = pd.concat([start, rows.assign(year=rows["year"] + 1)])
        canvas.fan(axes, ends["year"], ends)
        axes.axhline(advice["threshold"], color=ORANGE, linestyle="--", linewidth=1)
        label = "; ".join(dict.fromkeys(map(number, rows["catch"])))
        axes.set(title=canvas.shorten(f"Catch {label} {summary['units']}"), ylim=(0, top))
        canvas.year_axis(axes)
    caption = f"{biomass_label(summary)} in each year: the median, 50% and 95%."
    return canvas.finish(figure, "Biomass under each option", caption)


def risk_figure(summary: Mapping[str, Any], tables: Tables) -> ReportFigure:
    """Both risks against the catch."""
    figure, (axes,) = canvas.panels(1, height=2.8)
    curve = tables["risk_curve"]
    axes.plot(curve["catch"], curve["probability_decline"], color=BLUE, label="Decline")
    below = curve["probability_below_threshold"]
    axes.plot(curve["catch"], below, color=ORANGE, label="Under the threshold")
    if "probability_overfishing" in curve:
        axes.plot(curve["catch"], curve["probability_overfishing"], color=INK, label="Overfishing")
        axes.plot(
            curve["catch"], 1 - curve["probability_rebuilt"], color=GREEN, label="Not rebuilt"
        )
    axes.axhline(summary["advice"]["risk"], color=GREY, linestyle=":", label="Chosen risk")
    axes.set(xlabel=with_units("Yearly catch", summary["units"]), ylabel="Chance", ylim=(0, 1))
    axes.margins(x=0)
    axes.legend(ncols=5, loc="lower left", bbox_to_anchor=(0, 1))
    caption = "At the end of the forecast. A flat curve means that the data cannot fix the catch."
    return canvas.finish(figure, "Risk against catch", caption)


def hindcast_figure(summary: Mapping[str, Any], tables: Tables) -> ReportFigure:
    """The forecast from each origin, over what then happened."""
    figure, panels = _survey_panels(tables["observations"], summary["origins"][0] - 5)
    forecasts = tables["forecasts"][tables["forecasts"]["method"] == summary["model"]]
    for (name, _), rows in forecasts.groupby(["index", "origin"]):
        axes, first = panels[name], rows[rows["horizon"] == 1]
        axes.plot(rows["year"], np.exp(rows["forecast"]), color=BLUE, linewidth=1.2)
        bounds = np.exp(first[["q10", "q90"]].to_numpy().T)
        axes.vlines(first["year"], *bounds, color=BLUE, alpha=0.25, linewidth=5)
    for axes in panels.values():
        _log_axis(axes)
    caption = "Each line is the median from one origin, and its bar the 80% interval a year ahead."
    return canvas.finish(figure, "Forecasts and outcomes", caption)


def skill_figure(summary: Mapping[str, Any], tables: Tables) -> ReportFigure:
    """Error by horizon, and any advice by origin."""
    figure, panels = canvas.panels(1 + ("advice" in tables), height=3.2)
    for method, colour in zip([summary["model"], *BASELINE_TITLES], COLOURS, strict=False):
        rows = tables["scores"][tables["scores"]["method"] == method]
        panels[0].plot(rows["horizon"], rows["rmse"], "o-", color=colour, label=method_name(method))
    panels[0].set(xlabel="Years ahead", title="RMSE of the log surveys", ylim=(0, None))
    panels[0].xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    for axes in panels[1:]:
        advice, titles = tables["advice"], {"model": "This model"} | RULE_TITLES
        for (name, title), colour in zip(titles.items(), COLOURS, strict=False):
            axes.plot(advice["origin"], advice[name], ".-", color=colour, label=title)
        axes.plot(advice["origin"], advice["next_catch"], "k:", label="Next year's catch")
        axes.set(title=with_units("Advice", summary["units"]), ylim=(0, None))
        canvas.year_axis(axes)
    for axes in panels:
        axes.set_ylim(0, 1.4 * axes.get_ylim()[1])  # room for the legend
        axes.legend(ncols=2, loc="upper left", columnspacing=1)
    caption = "Errors from nearby origins overlap, so small differences between methods are noise."
    return canvas.finish(figure, "Skill and advice" if panels[1:] else "Skill", caption)

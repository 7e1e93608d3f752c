"""The figures of a forecast."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from dlmodels.base.formatting import number, with_units
from dlmodels.forecasting.names import ASSESSMENT
from dlmodels.forecasting.report.tables import biomass_label
from dlmodels.forecasting.summary import ForecastSummary
from dlmodels.report import canvas
from dlmodels.report.canvas import BLUE, GREEN, GREY, INK, ORANGE
from dlmodels.report.items import ReportFigure

Tables = Mapping[str, pd.DataFrame]

_RECENT_YEARS = 25
_MOST_OPTIONS = 9


def log_axis(axes: Axes) -> None:
    """Make the vertical axis logarithmic, with plain numbers at about five ticks."""
    axes.set_yscale("log")
    decades = np.log10(np.divide(*axes.get_ylim()[::-1]))
    steps = (1,) if decades > 2.5 else (1, 2, 5) if decades > 0.7 else (1, 1.5, 2, 3, 4, 5, 6, 8)
    axes.yaxis.set_major_locator(LogLocator(subs=steps))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.6g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())


def survey_panels(observations: pd.DataFrame, first: int) -> tuple[Figure, dict[str, Axes]]:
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


def survey_figure(summary: ForecastSummary, tables: Tables) -> ReportFigure:
    """Each survey's recent values, and the fan of those to come."""
    first = summary["last_survey_year"] - _RECENT_YEARS
    forecast = tables["observations"]["index"].isin(list(summary["indices"]))
    figure, panels = survey_panels(tables["observations"][forecast], first)
    for name, axes in panels.items():
        _wide_fan(axes, tables["indices"][tables["indices"]["index"] == name])
        log_axis(axes)
    caption = (
        "Dots are observations, and a triangle is a zero. The line and bands are the median, 50% "
        "and 95% of future observations, sampling error included. The scale is logarithmic."
    )
    return canvas.finish(figure, "Surveys", caption)


def biomass_figure(summary: ForecastSummary, tables: Tables) -> ReportFigure:
    """The biomass behind the surveys, past and future."""
    figure, (axes,) = canvas.panels(1, height=3.4)
    canvas.fan(axes, tables["biomass"]["year"], tables["biomass"])
    shown = summary["biomass_in"] or ASSESSMENT
    rows = tables["observations"].query(
        "index == @shown and value > 0", local_dict={"shown": shown}
    )
    time = canvas.survey_times(rows)
    axes.plot(time, rows["value"], "o", color=INK, markersize=2.5)
    axes.axvline(summary["advice_year"], color=GREY, linewidth=1)
    axes.axhline(summary["advice"]["threshold"], color=ORANGE, linestyle="--", linewidth=1)
    axes.set_ylabel(canvas.shorten(biomass_label(summary), 40))
    canvas.year_axis(axes)
    log_axis(axes)
    caption = (
        "The median, 50% and 95% in each year, with unchanged fishing after the "
        "upright. The dashed line is the threshold."
    )
    if len(rows):
        caption += f" Dots are the values of '{shown}'."
    return canvas.finish(figure, "Biomass", caption)


def options_figure(summary: ForecastSummary, tables: Tables) -> ReportFigure:
    """A fan for each catch option."""
    advice, options = summary["advice"], list(tables["options"].groupby("option"))[:_MOST_OPTIONS]
    figure, panels = canvas.panels(len(options), columns=3, height=2.5, left=0.75)
    start = pd.DataFrame([{**advice["start_biomass"], "year": summary["advice_year"]}])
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


def risk_figure(summary: ForecastSummary, tables: Tables) -> ReportFigure:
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

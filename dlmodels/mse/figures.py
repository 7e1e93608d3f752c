"""The figures of one life history in a management strategy evaluation.

Each takes that life history's rows of a table. The numbers are those of Wetzel & Punt (2015).
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from dlmodels.base.formatting import with_units
from dlmodels.mse.names import method_title
from dlmodels.mse.summary import EARLY_YEARS, CaseSettings
from dlmodels.report import canvas
from dlmodels.report.canvas import GREY, INK
from dlmodels.report.items import ReportFigure

_MARKERS = "os^Dv<>p"
_ESTIMATED = {
    "natural_mortality": "M",
    "fmsy_over_m": "Fmsy / M",
    "bmsy_over_b0": "Bmsy / B0",
    "steepness": "Steepness",
    "status": "Status (prior)",
    "current_status": "Current status",
    "ofl": "OFL",
}


def _styles(cases: Sequence[CaseSettings]) -> dict[str, dict[str, Any]]:
    """A colour and marker for each method, with the perfect managers in grey."""
    methods = {name: keys for case in cases for name, keys in case["methods"].items()}
    return {
        name: {
            "color": GREY
            if keys["perfect_buffer"]
            else canvas.COLOURS[place % len(canvas.COLOURS)],
            "marker": _MARKERS[place % len(_MARKERS)],
        }
        for place, (name, keys) in enumerate(methods.items())
    }


def _by_scenario(
    table: pd.DataFrame, cases: Sequence[CaseSettings]
) -> tuple[Figure, Iterator[tuple[Axes, CaseSettings, pd.DataFrame, dict[str, Any]]]]:
    """A panel for each scenario under one legend; and each method's panel, rows and style."""
    figure, panels = canvas.panels(len(cases), top=0.4)
    styles = _styles(cases)
    lines = [Line2D([], [], linestyle="none", **style) for style in styles.values()]
    labels = [" " + canvas.shorten(method_title(name), 18) for name in styles]
    figure.legend(lines, labels, loc="upper center", ncols=min(len(lines), 7), borderaxespad=0)
    for axes, case in zip(panels, cases, strict=True):
        axes.set_title(canvas.shorten(case["scenario"], 40))
    return figure, (
        (axes, case, rows, styles[name])
        for axes, case in zip(panels, cases, strict=True)
        for name, rows in table[table["scenario"] == case["scenario"]].groupby("method", sort=False)
    )


def _status_figure(by_year: pd.DataFrame, cases: Sequence[CaseSettings]) -> ReportFigure:
    """Figs. 2 and 7."""
    styles = _styles(cases)
    perfect = [name for name, keys in cases[0]["methods"].items() if keys["perfect_buffer"]]
    methods = [name for name in styles if name not in perfect] or perfect
    pairs = [(case, name) for case in cases for name in methods if name in case["methods"]]
    figure, panels = canvas.panels(len(pairs), min(len(methods), 4), height=2.2, left=0.55)
    top = 1.05 * by_year["status_q95"].max()
    for axes, (case, name) in zip(panels, pairs, strict=True):
        own = by_year[by_year["scenario"] == case["scenario"]].set_index("year")
        rows, colour = own[own["method"] == name], styles[name]["color"]
        axes.fill_between(
            rows.index, rows["status_q05"], rows["status_q95"], color=colour, alpha=0.2, lw=0
        )
        axes.plot(rows["median_status"], color=colour)
        reference = own[(own["method"] == perfect[0]) & (own.index >= case["first_year"])]
        axes.plot(reference["median_status"], ":", color=INK)
        axes.axhline(case["target_status"], color=GREY, linestyle="--", linewidth=0.8)
        axes.axvline(case["first_year"], color=GREY, linewidth=0.8)
        axes.set(
            title=canvas.shorten(f"{case['scenario']}, {method_title(name)}", 26), ylim=(0, top)
        )
        canvas.year_axis(axes)
    caption = (
        "True status, B/B0: the median and 90% of the replicates. The dotted line is the median "
        "under perfect knowledge, and the dashed one is the target. The upright marks the start."
    )
    return canvas.finish(figure, "Status", caption)


def _overfishing_figure(by_year: pd.DataFrame, cases: Sequence[CaseSettings]) -> ReportFigure:
    """Figs. 3 and 8."""
    figure, parts = _by_scenario(by_year.dropna(subset="probability_overfishing"), cases)
    for axes, _, rows, style in parts:
        chance, error = (
            rows["probability_overfishing"],
            rows["probability_overfishing_se"].astype(float),
        )
        axes.fill_between(
            rows["year"], chance - error, chance + error, color=style["color"], alpha=0.15, lw=0
        )
        axes.plot(rows["year"], chance, markersize=3, **style)
        axes.set(ylabel="Probability of overfishing", ylim=(-0.02, 1.02))
        canvas.year_axis(axes)
    caption = "The share of replicates whose catch is above the true OFL, with one standard error."
    return canvas.finish(figure, "Overfishing", caption)


def _cross(axes: Axes, x: pd.Series, y: pd.Series, spread: bool, **style: Any) -> None:
    """A point, with bars for 90% of the replicates or else for one standard error."""
    ends = [
        (value["q05"], value["q95"])
        if spread
        else (value["estimate"] - value["se"], value["estimate"] + value["se"])
        for value in (x, y)
    ]
    axes.plot(
        ends[0], [y["estimate"]] * 2, [x["estimate"]] * 2, ends[1], color=style["color"], lw=0.8
    )
    axes.plot(x["estimate"], y["estimate"], **style)


def _numbers(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.set_index("measure")[["estimate", "se", "q05", "q95"]].astype(float)


def _variability_figure(measures: pd.DataFrame, cases: Sequence[CaseSettings]) -> ReportFigure:
    """Figs. 4 and 9."""
    figure, parts = _by_scenario(measures, cases)
    for axes, case, rows, style in parts:
        values = _numbers(rows).loc
        _cross(
            axes, values["early_catch"], values["early_aav"], True, markerfacecolor="white", **style
        )
        _cross(axes, values["mean_catch"], values["aav"], True, **style)
        axes.set(xlabel=with_units("Average catch", case["units"]), ylabel="AAV (%)")
    caption = (
        f"Medians, with bars for 90% of the replicates. Open marks are for the first {EARLY_YEARS} "
        "years, and filled ones for all."
    )
    return canvas.finish(figure, "Catch and its variation", caption)


def _trade_off_figure(measures: pd.DataFrame, cases: Sequence[CaseSettings]) -> ReportFigure:
    """Yield against risk."""
    figure, parts = _by_scenario(measures, cases)
    for axes, _, rows, style in parts:
        values = _numbers(rows).loc
        _cross(axes, values["probability_overfished"], values["catch_over_msy"], False, **style)
        axes.set(
            xlabel="Probability of ending overfished",
            ylabel="Average catch / MSY",
            xlim=(-0.03, 1.03),
        )
    caption = "Up and to the left is better. Catch is the median, and bars are one standard error."
    return canvas.finish(figure, "The trade-off", caption)


def _error_figure(errors: pd.DataFrame, method: str) -> ReportFigure:
    """Figs. 5, 6, 10 and 11, from one method's rows."""
    names = [name for name in _ESTIMATED if name in set(errors["quantity"])]
    scenarios = list(errors["scenario"].unique())
    figure, panels = canvas.panels(len(names) * len(scenarios), len(names), height=1.9, left=0.62)
    pairs = ((scenario, name) for scenario in scenarios for name in names)
    for axes, (scenario, name) in zip(panels, pairs, strict=True):
        rows = errors[(errors["scenario"] == scenario) & (errors["quantity"] == name)]
        years = rows["year"].to_numpy()
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.vlines(years, rows["q05"], rows["q95"], color=canvas.BLUE, linewidth=0.7)
        axes.vlines(years, rows["q25"], rows["q75"], color=canvas.BLUE, linewidth=5, alpha=0.5)
        axes.plot(years, rows["estimate"], "_", color=INK, markersize=6)
        axes.set_title(_ESTIMATED[name], fontsize=8.5)
        axes.xaxis.set_major_locator(MaxNLocator(3, integer=True))
        axes.tick_params(labelsize=7.5)
        if name == names[0]:
            axes.set_ylabel(canvas.shorten(scenario, 14), labelpad=1)
    caption = (
        "(Estimate - truth) / truth at each assessment: the median, 50% and 90% of the replicates. "
        "Parameters are posterior means, and current status and the OFL are medians."
    )
    return canvas.finish(figure, f"Relative errors of {method_title(method)}", caption)


def life_history_figures(
    tables: Mapping[str, pd.DataFrame], cases: Sequence[CaseSettings]
) -> Iterator[ReportFigure]:
    """All the figures of the life history that these cases share."""

    def own(name: str) -> pd.DataFrame:
        return tables[name][tables[name]["life_history"] == cases[0]["life_history"]]

    yield _trade_off_figure(own("measures"), cases)
    yield _status_figure(own("by_year"), cases)
    yield _overfishing_figure(own("by_year"), cases)
    yield _variability_figure(own("measures"), cases)
    if "relative_errors" in tables:
        for method, errors in own("relative_errors").groupby("method", sort=False):
            if errors["year"].nunique() > 1:
                yield _error_figure(errors, str(method))

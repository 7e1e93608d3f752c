"""The report that overlays several results."""

import textwrap
from itertools import cycle, product
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from dlmodels.base.formatting import with_units
from dlmodels.base.labels import HEADLINE_QUANTITIES, METHOD_TITLES
from dlmodels.base.toml_values import toml_value
from dlmodels.report import canvas
from dlmodels.report.items import ReportFigure
from dlmodels.report.pages import render
from dlmodels.report.quantities import biomass_label

if TYPE_CHECKING:
    from dlmodels.assessment.comparison.run import Comparison


def _styles(comparison: "Comparison") -> dict[str, dict[str, Any]]:
    looks = cycle(product(("-", "--", ":"), canvas.COLOURS))
    return {
        label: {"color": colour, "linestyle": line}
        for label, (line, colour) in zip(comparison.results, looks, strict=False)
    }


def _legend(axes: Axes, lines: dict[str, Any]) -> None:
    # Labels are given outright, because Matplotlib hides those that start with an underscore.
    axes.legend(lines.values(), [" " + textwrap.fill(label, 30) for label in lines])


def _ofl_histograms(axes: Axes, comparison: "Comparison") -> None:
    draws = {
        label: result.data["posterior"]["ofl"].to_numpy().ravel()
        for label, result in comparison.results.items()
    }
    edges = np.linspace(0, 1.1 * max(np.quantile(values, 0.95) for values in draws.values()), 61)
    for label, style in _styles(comparison).items():
        axes.stairs(canvas.percentages(draws[label], edges), edges, linewidth=1.5, **style)
    axes.set_ylabel("Draws (%)")


def _ofl_intervals(axes: Axes, comparison: "Comparison") -> None:
    """For a year in which some result has quantiles but no draws."""
    rows, styles = comparison.summary["results"], _styles(comparison)
    for place, row in enumerate(rows):
        ofl, style = row["compared"]["ofl"], styles[row["label"]]
        axes.plot([ofl["q025"], ofl["q975"]], [-place, -place], **style)
        axes.plot(ofl["median"], -place, marker="o", color=style["color"])
    axes.set(yticks=[], ylim=(-len(rows), len(rows)), xlim=(0, None))


def _ofl_figure(comparison: "Comparison") -> ReportFigure:
    figure, (left, right) = canvas.panels(2)
    year, caption = (
        comparison.summary["year"],
        "Each ACL follows that result's own buffer and rule.",
    )
    bases = {row["compared"]["basis"] for row in comparison.summary["results"]}
    if bases <= {"assessed", "any year"}:
        _ofl_histograms(left, comparison)
    else:
        _ofl_intervals(left, comparison)
        caption = f"The OFLs are medians and 95% intervals. {caption}"
    lines = {}
    for label, style in _styles(comparison).items():
        lines[label] = Line2D([], [], **style)
        advice = comparison.results[label].advice()
        if not advice.empty:
            right.plot(advice.index, advice["acl"], marker="o", markersize=3, **style)
    units = comparison.summary["units"]
    left.set(
        title="Overfishing limit", xlabel=with_units(f"OFL in {year}" if year else "OFL", units)
    )
    right.set(title="Projected catch limit", ylabel=with_units("ACL", units))
    right.set_ylim(0, 1.1 * right.get_ylim()[1])
    right.set_visible(right.has_data())
    canvas.year_axis(right)
    _legend(left, lines)
    return canvas.finish(figure, "Advice", caption)


def _trajectory_figure(comparison: "Comparison") -> ReportFigure | None:
    series = {label: result.trajectories() for label, result in comparison.results.items()}
    measures = {
        label: biomass_label(result.summary)
        for label, result in comparison.results.items()
        if not series[label].empty
    }
    if not measures:
        return None
    views = [("status", "Status, B/B0", list(measures))]
    views += [("catch_at_fmsy", with_units("OFL", comparison.summary["units"]), list(measures))]
    for measure in dict.fromkeys(measures.values()):
        views.append(("biomass", measure, [key for key in measures if measures[key] == measure]))
    figure, panels = canvas.panels(len(views))
    styles = _styles(comparison)
    for axes, (name, title, labels) in zip(panels, views, strict=True):
        lines = {}
        for label in labels:
            rows, style = series[label].loc[name], styles[label]
            axes.fill_between(
                rows.index, rows["q25"], rows["q75"], color=style["color"], alpha=0.15, linewidth=0
            )
            (lines[label],) = axes.plot(rows.index, rows["median"], **style)
        axes.set(title=title, ylim=(0, None))
        canvas.year_axis(axes)
        _legend(axes, lines)
    caption = (
        "Lines are medians, and bands hold 50% of the draws. Different measures of biomass have "
        "panels of their own."
    )
    return canvas.finish(figure, "Trajectories", caption)


def _settings(keys: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in keys.items():
        is_section = isinstance(value, dict) and (not prefix or key in ("female", "male"))
        flat |= _settings(value, f"{prefix}{key}.") if is_section else {prefix + key: value}
    return flat


def _differences(comparison: "Comparison") -> dict[str, list[Any]]:
    """The series and keys that differ. A key that one result lacks counts within a method only."""
    rows = comparison.summary["results"]
    table = {
        name: [row["data_changes"].get(name, "") for row in rows]
        for changed in rows
        for name in changed["data_changes"]
    }
    files = [_settings(result.stock.settings) for result in comparison.results.values()]
    for key in dict.fromkeys(key for file in files for key in file):
        values = [toml_value(file[key]) if key in file else "" for file in files]
        by_method = {(row["method"], value) for row, value in zip(rows, values, strict=True)}
        if len(set(values) - {""}) > 1 or len(by_method) > len({row["method"] for row in rows}):
            table[key] = values
    return table


def comparison_html(comparison: "Comparison") -> str:
    """The report of `comparison`."""
    with canvas.report_style():
        figures = [_ofl_figure(comparison), _trajectory_figure(comparison)]
    measures = {result.summary["biomass"] for result in comparison.results.values()}
    summary = comparison.summary | {"biomass": min(measures) if len(measures) == 1 else "B"}
    years = {result.stock.advice_year for result in comparison.results.values()}
    one_year = years == {summary["year"]}
    dated = ["ofl", "current_status"] if one_year else ["ofl", "current_status", "current_biomass"]
    return render(
        "comparison.html",
        summary,
        results=comparison.results,
        titles=METHOD_TITLES,
        names=[name for name in HEADLINE_QUANTITIES if name not in dated],
        differences=_differences(comparison),
        figures=figures,
    )

"""Figures that overlay several results."""

import textwrap
from collections.abc import Mapping
from itertools import cycle, product
from typing import Any

import numpy as np
import pandas as pd
from jaxtyping import Float
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from dlmodels.assessment.comparison.summary import ComparisonSummary
from dlmodels.base.formatting import with_units
from dlmodels.report import canvas
from dlmodels.report.items import ReportFigure
from dlmodels.report.quantities import biomass_label

Draws = Mapping[str, Float[np.ndarray, " draw"]]
"""Those of one quantity, by the label of each result."""


def _styles(summary: ComparisonSummary) -> dict[str, dict[str, Any]]:
    """Matplotlib's arguments for each result's lines."""
    looks = cycle(product(("-", "--", ":"), canvas.COLOURS))
    return {
        row["label"]: {"color": colour, "linestyle": line}
        for row, (line, colour) in zip(summary["results"], looks, strict=False)
    }


def _legend(axes: Axes, lines: dict[str, Line2D]) -> None:
    # Labels are given outright, because Matplotlib hides those that start with an underscore.
    axes.legend(lines.values(), [" " + textwrap.fill(label, 30) for label in lines])


def _ofl_histograms(axes: Axes, summary: ComparisonSummary, draws: Draws) -> None:
    edges = np.linspace(0, 1.1 * max(np.quantile(values, 0.95) for values in draws.values()), 61)
    for label, style in _styles(summary).items():
        axes.stairs(canvas.percentages(draws[label], edges), edges, linewidth=1.5, **style)
    axes.set_ylabel("Draws (%)")


def _ofl_intervals(axes: Axes, summary: ComparisonSummary) -> None:
    """For a year in which some result has quantiles but no draws."""
    rows, styles = summary["results"], _styles(summary)
    for place, row in enumerate(rows):
        ofl, style = row["compared"]["ofl"], styles[row["label"]]
        axes.plot([ofl["q025"], ofl["q975"]], [-place, -place], **style)
        axes.plot(ofl["median"], -place, marker="o", color=style["color"])
    axes.set(yticks=[], ylim=(-len(rows), len(rows)), xlim=(0, None))


def advice_figure(
    summary: ComparisonSummary, ofl: Draws, advice: pd.DataFrame | None
) -> ReportFigure:
    """The OFLs in the year compared, and the ACLs of the results that have a projection."""
    figure, (left, right) = canvas.panels(2)
    year, units, styles = summary["year"], summary["units"], _styles(summary)
    caption = "Each ACL follows that result's own buffer and rule."
    if {row["compared"]["basis"] for row in summary["results"]} <= {"assessed", "any year"}:
        _ofl_histograms(left, summary, ofl)
    else:
        _ofl_intervals(left, summary)
        caption = f"The OFLs are medians and 95% intervals. {caption}"
    if advice is not None:
        for label, rows in advice.groupby("result", sort=False):
            right.plot(rows["year"], rows["acl"], marker="o", markersize=3, **styles[label])
    left.set(
        title="Overfishing limit", xlabel=with_units(f"OFL in {year}" if year else "OFL", units)
    )
    right.set(title="Projected catch limit", ylabel=with_units("ACL", units))
    right.set_ylim(0, 1.1 * right.get_ylim()[1])
    right.set_visible(right.has_data())
    canvas.year_axis(right)
    _legend(left, {label: Line2D([], [], **style) for label, style in styles.items()})
    return canvas.finish(figure, "Advice", caption)


def trajectory_figure(summary: ComparisonSummary, trajectories: pd.DataFrame) -> ReportFigure:
    """Status, OFL and biomass by year, for the results that have them."""
    series = dict(list(trajectories.groupby(["result", "quantity"])))
    labels: list[str] = []
    by_measure: dict[str, list[str]] = {}
    for row in summary["results"]:
        if (row["label"], "status") in series:
            labels.append(row["label"])
            measure = biomass_label({"biomass": row["biomass"], "units": summary["units"]})
            by_measure.setdefault(measure, []).append(row["label"])
    views = [
        ("status", "Status, B/B0", labels),
        ("catch_at_fmsy", with_units("OFL", summary["units"]), labels),
        *(("biomass", measure, own) for measure, own in by_measure.items()),
    ]
    figure, panels = canvas.panels(len(views))
    styles = _styles(summary)
    for axes, (name, title, shown) in zip(panels, views, strict=True):
        lines = {}
        for label in shown:
            rows, style = series[label, name].set_index("year"), styles[label]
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

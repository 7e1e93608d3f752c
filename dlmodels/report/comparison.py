"""The report that overlays several results."""

import textwrap
from itertools import cycle, product
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from dlmodels.io.toml_values import toml_value
from dlmodels.methods.names import HEADLINE_QUANTITIES, METHOD_TITLES
from dlmodels.report import canvas
from dlmodels.report.canvas import Picture
from dlmodels.report.pages import render
from dlmodels.report.text import biomass_label, with_units

if TYPE_CHECKING:
    from dlmodels.comparison import Comparison


def _styles(comparison: "Comparison") -> dict[str, dict[str, Any]]:
    looks = cycle(product(("-", "--", ":"), canvas.COLOURS))
    return {
        label: {"color": colour, "linestyle": line}
        for label, (line, colour) in zip(comparison.results, looks, strict=False)
    }


def _legend(axes: Axes, lines: dict[str, Any]) -> None:
    # Labels are given outright, because Matplotlib hides those that start with an underscore.
    axes.legend(lines.values(), [" " + textwrap.fill(label, 30) for label in lines])


def _ofl_figure(comparison: "Comparison") -> Picture:
    figure, (left, right) = canvas.panels(2)
    draws = {
        label: result.data["posterior"]["ofl"].to_numpy().ravel()
        for label, result in comparison.results.items()
    }
    edges = np.linspace(0, 1.1 * max(np.quantile(values, 0.95) for values in draws.values()), 61)
    lines = {}
    for label, style in _styles(comparison).items():
        shares = canvas.percentages(draws[label], edges)
        lines[label] = left.stairs(shares, edges, linewidth=1.5, **style)
        advice = comparison.results[label].advice()
        if not advice.empty:
            right.plot(advice.index, advice["acl"], marker="o", markersize=3, **style)
    units = comparison.summary["units"]
    left.set(title="Overfishing limit", xlabel=with_units("OFL", units), ylabel="Draws (%)")
    right.set(title="Projected catch limit", ylabel=with_units("ACL", units))
    right.set_ylim(0, 1.1 * right.get_ylim()[1])
    right.set_visible(right.has_data())
    canvas.year_axis(right)
    _legend(left, lines)
    return canvas.finish(figure, "Advice", "Each ACL follows that result's own buffer and rule.")


def _trajectory_figure(comparison: "Comparison") -> Picture | None:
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
    """The keys that two of the stock files both have, with different values."""
    files = [_settings(result.stock.settings) for result in comparison.results.values()]
    table = {key: [file.get(key) for file in files] for file in files for key in file}
    return {
        key: ["" if value is None else toml_value(value) for value in values]
        for key, values in table.items()
        if any(value not in (None, next(v for v in values if v is not None)) for value in values)
    }


def comparison_html(comparison: "Comparison") -> str:
    """The report of `comparison`."""
    with canvas.report_style():
        figures = [_ofl_figure(comparison), _trajectory_figure(comparison)]
    measures = {result.summary["biomass"] for result in comparison.results.values()}
    summary = comparison.summary | {"biomass": min(measures) if len(measures) == 1 else "B"}
    return render(
        "comparison.html",
        summary,
        results=comparison.results,
        titles=METHOD_TITLES,
        names=HEADLINE_QUANTITIES,
        differences=_differences(comparison),
        figures=figures,
    )

"""What was read of a stock, and what can be done with it."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from dlmodels.base.formatting import number, optional, with_units
from dlmodels.base.labels import METHOD_TITLES
from dlmodels.report.items import ReportTable
from dlmodels.report.quantities import Summary

if TYPE_CHECKING:
    import pandas as pd

KIND = "check"
_MOST_DRAWN = 12


def readiness(needs: Mapping[str, list[str]]) -> list[str]:
    """A sentence for the methods that can run, and one for each set that lack the same things."""
    groups: dict[str, list[str]] = {}
    for method, lacks in needs.items():
        groups.setdefault(", ".join(lacks).removesuffix("."), []).append(METHOD_TITLES[method])
    able = groups.pop("", None)
    lines = [f"Can run: {', '.join(able)}." if able else "No method can run yet."]
    return lines + [f"Lacking for {', '.join(names)}: {lacks}." for lacks, names in groups.items()]


def digest(summary: Summary) -> list[str | ReportTable]:
    """Years, totals and indices, and then the methods."""
    found: list[str | ReportTable] = []
    if catch := summary["catch"]:
        first, last = catch["first_year"], catch["last_year"]
        total = f"{number(catch['total'])} {summary['units']}".strip()
        found.append(
            f"{summary['name']}: {last - first + 1} years of catch, {first} to {last}, with a "
            f"total of {total}. Advice will be for {last + 1}."
        )
        if len(catch["fleets"]) > 1:
            rows = [[name, number(value)] for name, value in catch["fleets"].items()]
            found.append(ReportTable("Fleets", [with_units("Total", summary["units"])], rows))
    rows = [
        [
            *(one["index"], f"{one['first_year']}-{one['last_year']}", str(one["observations"])),
            *(one["units"], optional(one["median_value"]), optional(one["median_log_se"])),
            f"{one['median_month']:g}",
        ]
        for one in summary["indices"]
    ]
    headings = ["Years", "Count", "Measures", "Median", "Log SE", "Month"]
    found.append(ReportTable("Indices", headings, rows) if rows else "There are no indices.")
    return [*found, *readiness({key: one["lacks"] for key, one in summary["methods"].items()})]


def details(summary: Summary, tables: Mapping[str, "pd.DataFrame"]) -> Iterator[Any]:
    """The catch by fleet, and each index."""
    import numpy as np

    from dlmodels.report import canvas  # Matplotlib is slow to import

    if "catch" in tables:
        catch = tables["catch"].pivot(index="year", columns="fleet", values="catch")
        catch = catch[catch.sum().sort_values(ascending=False).index]
        layers = [(canvas.shorten(name), catch[name]) for name in catch.columns[:5]]
        layers += [("The others", catch.iloc[:, 5:].sum(axis=1))] * (catch.shape[1] > 5)
        figure, (axes,) = canvas.panels(1, height=3.2)
        edges = np.append(catch.index, catch.index[-1] + 1) - 0.5
        tops = np.cumsum([values for _, values in layers], axis=0)
        steps = [
            axes.stairs(top, edges, baseline=top - values.to_numpy(), fill=True, color=colour)
            for top, (_, values), colour in zip(tops, layers, canvas.COLOURS, strict=False)
        ]
        if len(layers) > 1:
            axes.legend(steps, [name for name, _ in layers])
        axes.set_ylabel(with_units("Catch", canvas.shorten(summary["units"])))
        canvas.year_axis(axes)
        yield canvas.finish(figure, "Catch", "As it was read. Fleets are stacked.")
    if "indices" in tables:
        groups = list(tables["indices"].groupby("index"))
        figure, panels = canvas.panels(min(len(groups), _MOST_DRAWN), height=2.6)
        for axes, (name, rows) in zip(panels, groups, strict=False):
            ends = (rows["value"] * np.exp(sign * 1.96 * rows["log_se"]) for sign in (-1, 1))
            axes.vlines(rows["year"], *ends, color=canvas.GREY)
            axes.plot(rows["year"], rows["value"], "o", color=canvas.BLUE, markersize=4)
            axes.set(title=canvas.shorten(name), ylim=(0, None))
            canvas.year_axis(axes)
        more = f" Only the first {_MOST_DRAWN} are drawn." * (len(groups) > _MOST_DRAWN)
        yield canvas.finish(figure, "Indices", f"With 95% intervals from their own errors.{more}")

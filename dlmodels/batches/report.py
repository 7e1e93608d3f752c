"""The index of many stocks."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from dlmodels.base.formatting import number, optional
from dlmodels.base.labels import METHOD_TITLES
from dlmodels.report.items import ReportTable
from dlmodels.report.quantities import Summary

if TYPE_CHECKING:
    import pandas as pd

KIND = "batch"
_MOST_DRAWN = 100
_HEADINGS = ["Method", "Year", "OFL", "95% interval", "Status", "Notes"]


def _cells(row: Mapping[str, Any]) -> list[str]:
    if row["outcome"] == "failed":
        return [row["stock"], *["-"] * (len(_HEADINGS) - 1), "failed"]
    count = len(row["warnings"])
    notes = f"{count} warning{'s' * (count > 1)}" * (count > 0)
    return [
        *(row["stock"], METHOD_TITLES[row["method"]], str(row["year"])),
        f"{number(row['ofl_median'])} {row['units']}".strip(),
        f"{number(row['ofl_q025'])} to {number(row['ofl_q975'])}",
        optional(row["current_status_median"], "{:.2f}".format),
        notes if row["outcome"] == "assessed" else row["outcome"],
    ]


def digest(summary: Summary) -> list[str | ReportTable]:
    """A row for each stock, which leads to its own report or summary."""
    rows, page = summary["stocks"], "report.html" if summary["reports"] else "summary.json"
    marked = tuple(at for at, row in enumerate(rows) if row["outcome"] != "assessed")
    links = tuple(row["folder"] and f"{row['folder']}/{page}" for row in rows)
    title = f"{len(rows) - len(marked)} of {len(rows)} stocks assessed"
    return [ReportTable(title, _HEADINGS, list(map(_cells, rows)), marked, links)]


def _overview(table: "pd.DataFrame") -> Any:
    from matplotlib.ticker import LogLocator, NullFormatter

    from dlmodels.report import canvas  # Matplotlib is slow to import

    shown = table[:_MOST_DRAWN]
    figure, (left, right) = canvas.panels(2, height=1.1 + 0.2 * len(shown), left=1.7)
    places, ends = range(len(shown)), ("q025", "median", "q975")
    recent = shown["recent_catch"].where(shown["recent_catch"] > 0)
    for axes, name, scale in ((left, "ofl", recent), (right, "current_status", 1)):
        low, middle, high = (shown[f"{name}_{end}"].astype(float) / scale for end in ends)
        axes.hlines(places, low, high, color=canvas.GREY)
        axes.plot(middle, places, "o", color=canvas.BLUE, markersize=4)
        axes.set_yticks(places, [canvas.shorten(one, 22) for one in shown["stock"]])
        axes.set_ylim(len(shown) - 0.5, -0.5)
    left.axvline(1, color=canvas.ORANGE, linestyle="--")
    left.set(xscale="log", title="OFL over recent catch")
    left.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5), numticks=12))
    left.xaxis.set_major_formatter("{x:,g}")
    left.xaxis.set_minor_formatter(NullFormatter())
    right.set(xlim=(0, None), title="Current status")
    caption = "Medians and 95% intervals. Recent catch is the mean of the last three years."
    more = f" Only the first {_MOST_DRAWN} stocks are drawn." * (len(table) > _MOST_DRAWN)
    return canvas.finish(figure, "The stocks side by side", caption + more)


def details(summary: Summary, tables: Mapping[str, "pd.DataFrame"]) -> Iterator[Any]:
    """The overview, and every stock's warnings."""
    assessed = tables["summary"].query("outcome == 'assessed'")
    if len(assessed):
        yield _overview(assessed)
    yield "Each stock's summary lists the defaults that it took."
    yield from (f"{row['stock']}: {one}" for row in summary["stocks"] for one in row["warnings"])

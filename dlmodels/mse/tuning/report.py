"""Tuned buffers and control rules."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from dlmodels.base.formatting import optional
from dlmodels.mse.text import method_title
from dlmodels.report.items import ReportTable
from dlmodels.report.quantities import Summary

if TYPE_CHECKING:
    import pandas as pd

KIND = "tuning"
_MOST_PANELS = 24


def _label(row: Mapping[str, Any]) -> str:
    return f"{method_title(row['method'])}, {row['life_history']}, {row['scenario']}"


def _estimate(row: Mapping[str, Any], key: str) -> str:
    return f"{row[key]:.2f} ± {optional(row[f'{key}_se'], '{:.2f}'.format)}"


def digest(summary: Summary) -> list[str | ReportTable]:
    """The settings that were found, and how they did on fresh replicates."""
    results = summary["results"]
    rows = [
        [
            _label(row),
            f"{row['buffer']:.3f}",
            row["control_rule"] or "its own",
            *(_estimate(row, key) for key in ("catch", "risk")),
            row["found_by"],
        ]
        for row in results
    ]
    title = f"The most catch with the risk '{summary['risk']}' at most {summary['limit']:g}"
    marked = tuple(place for place, row in enumerate(results) if not row["attainable"])
    searched = {(method_title(row["method"]), row["why_search"]): None for row in results}
    return [
        ReportTable(title, ["Buffer", "Rule", "Catch / MSY", "Risk", "Found by"], rows, marked),
        f"Catch and risk, with their standard errors, are from {summary['replicates']} replicates "
        "that the tuning never saw, in the unsmoothed loop.",
        *(f"{name} was tuned by search, because {why}." for name, why in searched if why),
    ]


def details(summary: Summary, tables: Mapping[str, "pd.DataFrame"]) -> Iterator[Any]:
    """Catch against risk, for every setting that was tried."""
    from dlmodels.report import canvas  # Matplotlib is slow to import

    keys, shown = ["life_history", "scenario", "method"], summary["results"][:_MOST_PANELS]
    figure, panels = canvas.panels(len(shown), height=2.7)
    for axes, row in zip(panels, shown, strict=True):
        for name, style, colour in [("steps", "-", canvas.GREY), ("trials", "o", canvas.BLUE)]:
            if name in tables:
                own = tables[name][(tables[name][keys] == [row[key] for key in keys]).all(axis=1)]
                axes.plot(own["risk"], own["catch"], style, color=colour)
        tall, wide = (2 * (row[f"{key}_se"] or 0) for key in ("catch", "risk"))
        axes.errorbar(row["risk"], row["catch"], tall, wide, color=canvas.ORANGE, marker="D")
        axes.axvline(summary["limit"], color=canvas.INK, linestyle="--", linewidth=1)
        axes.set(title=canvas.shorten(_label(row), 50), xlabel="Risk", ylabel="Catch / MSY")
    caption = (
        "Dots are trials of the real loop, and a grey line is the ascent on the smooth one. The "
        "diamond is the chosen setting on fresh replicates, with two standard errors."
    )
    yield canvas.finish(figure, "Catch against risk", caption)

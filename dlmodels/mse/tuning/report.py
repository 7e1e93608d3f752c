"""Tuned buffers and control rules."""

from collections.abc import Iterator, Mapping
from functools import partial

import pandas as pd

from dlmodels.base.formatting import optional
from dlmodels.mse.names import method_title
from dlmodels.mse.tuning.summary import Tuned, TuningSummary
from dlmodels.report.items import ReportFigure, ReportTable, TextItem
from dlmodels.report.report import Report

_MOST_PANELS = 24


def _label(row: Tuned) -> str:
    return f"{method_title(row['method'])}, {row['life_history']}, {row['scenario']}"


def _estimate(value: float, error: float | None) -> str:
    return f"{value:.2f} ± {optional(error, '{:.2f}'.format)}"


def _findings(summary: TuningSummary) -> list[TextItem]:
    results = summary["results"]
    rows = [
        [
            _label(row),
            f"{row['buffer']:.3f}",
            row["control_rule"] or "its own",
            _estimate(row["catch"], row["catch_se"]),
            _estimate(row["risk"], row["risk_se"]),
            row["found_by"],
        ]
        for row in results
    ]
    title = f"The most catch with the risk '{summary['risk']}' at most {summary['limit']:g}"
    marked = tuple(place for place, row in enumerate(results) if not row["attainable"])
    searched = dict.fromkeys((method_title(row["method"]), row["why_search"]) for row in results)
    return [
        ReportTable(title, ["Buffer", "Rule", "Catch / MSY", "Risk", "Found by"], rows, marked),
        f"Catch and risk, with their standard errors, are from {summary['replicates']} replicates "
        "that the tuning never saw, in the unsmoothed loop.",
        *(f"{name} was tuned by search, because {why}." for name, why in searched if why),
    ]


def _figures(summary: TuningSummary, tables: Mapping[str, pd.DataFrame]) -> Iterator[ReportFigure]:
    """Catch against risk, for every setting that was tried."""
    from dlmodels.report import canvas  # Matplotlib is slow to import

    keys, shown = ["life_history", "scenario", "method"], summary["results"][:_MOST_PANELS]
    figure, panels = canvas.panels(len(shown), height=2.7)
    for axes, row in zip(panels, shown, strict=True):
        labels = [row["life_history"], row["scenario"], row["method"]]
        for name, style, colour in [("steps", "-", canvas.GREY), ("trials", "o", canvas.BLUE)]:
            if name in tables:
                own = tables[name][(tables[name][keys] == labels).all(axis=1)]
                axes.plot(own["risk"], own["catch"], style, color=colour)
        tall, wide = 2 * (row["catch_se"] or 0), 2 * (row["risk_se"] or 0)
        axes.errorbar(row["risk"], row["catch"], tall, wide, color=canvas.ORANGE, marker="D")
        axes.axvline(summary["limit"], color=canvas.INK, linestyle="--", linewidth=1)
        axes.set(title=canvas.shorten(_label(row), 50), xlabel="Risk", ylabel="Catch / MSY")
    caption = (
        "Dots are trials of the real loop, and a grey line is the ascent on the smooth one. The "
        "diamond is the chosen setting on fresh replicates, with two standard errors."
    )
    yield canvas.finish(figure, "Catch against risk", caption)


def tuning_report(summary: TuningSummary, tables: Mapping[str, pd.DataFrame]) -> Report:
    """The settings that were found, and how they did on fresh replicates."""
    figures = partial(_figures, summary, tables)
    return Report(f"{summary['name']}: tuning", summary, _findings(summary), [figures])

"""Figures of residuals, peels and profiles."""

import numpy as np
import pandas as pd
from matplotlib import colormaps

from dlmodels.analysis.diagnosis.summary import HALF_CHI_SQUARE, TOTAL, DiagnosisSummary
from dlmodels.base.labels import METHODS
from dlmodels.report import canvas
from dlmodels.report.canvas import BLUE, COLOURS, GREY, INK, ORANGE
from dlmodels.report.items import ReportFigure
from dlmodels.report.quantities import biomass_label, quantity_label

_MOST_INDICES = 12
_MOST_LOSS = 10


def indices(residuals: pd.DataFrame, hindcasts: pd.DataFrame) -> ReportFigure:
    """Each index with its fit and hindcasts, beside its residuals."""
    groups = list(residuals.groupby("index", sort=False))[:_MOST_INDICES]
    figure, panels = canvas.panels(2 * len(groups), height=2.5)
    for left, right, (name, rows) in zip(panels[::2], panels[1::2], groups, strict=True):
        own = hindcasts[hindcasts["index"] == name]
        left.plot(canvas.survey_times(rows), rows["observed"], "o", color=INK, markersize=3.5)
        left.plot(canvas.survey_times(rows), rows["expected"], color=BLUE)
        left.plot(canvas.survey_times(own), own["predicted"], "x", color=ORANGE)
        left.set(title=canvas.shorten(name, 50), ylim=(0, None))
        right.bar(canvas.survey_times(rows), rows["standardised"], 0.7, color=BLUE)
        for level in (-3, 3):
            right.axhline(level, color=ORANGE, linestyle="--", linewidth=1)
        right.set(title="Standardised residuals")
    for axes in panels:
        canvas.year_axis(axes)
    caption = (
        "Dots are observed and the line is the median fit. A cross is the hindcast from the "
        f"indices to the year before. At most {_MOST_INDICES} indices are drawn."
    )
    return canvas.finish(figure, "Fit and hindcasts", caption)


def retrospective(summary: DiagnosisSummary, paths: pd.DataFrame) -> ReportFigure:
    """The median trajectories of the whole fit and of each peel."""
    has_ages = METHODS[summary["method"]].has_ages
    fishing = "Fishing mortality" if has_ages else "Catch over biomass"
    titles = {"biomass": biomass_label(summary), "status": "Status, B/B0", "fishing": fishing}
    groups = paths.groupby("quantity", sort=False)
    figure, panels = canvas.panels(len(groups), height=2.7)
    shades = colormaps["viridis"](np.linspace(0.15, 0.85, paths["peel"].max() + 1))
    for axes, (name, rows) in zip(panels, groups, strict=True):
        for peel, own in list(rows.groupby("peel"))[::-1]:
            colour, dot = (shades[peel], "o-") if peel else (INK, "-")
            axes.plot(own["year"], own["median"], dot, color=colour, markersize=4, markevery=[-1])
        axes.set(title=titles.get(name, name.capitalize()), ylim=(0, None))
        canvas.year_axis(axes)
    caption = (
        "Black is the whole fit. Each colour sees the catch and indices only to the year of its "
        "dot, and a status prior dated later is moved back to the year after that."
    )
    return canvas.finish(figure, "Retrospective peels", caption)


def profiles(summary: DiagnosisSummary, table: pd.DataFrame) -> ReportFigure:
    """For each parameter, the components and, beside them, the OFL."""
    groups = table.groupby("parameter", sort=False)
    figure, panels = canvas.panels(2 * len(groups), height=2.5, top=0.4)
    for left, right, (name, rows) in zip(panels[::2], panels[1::2], groups, strict=True):
        for place, (component, own) in enumerate(rows.groupby("component", sort=False)):
            total = component == TOTAL
            left.plot(
                own["value"],
                own["loss"],
                linestyle="-" if total else ["-", "--", ":"][place // 5 % 3],
                color=INK if total else COLOURS[place % 5],
                linewidth=2.2 if total else 1.2,
                label=canvas.shorten(component, 20),
            )
        left.axhline(HALF_CHI_SQUARE, color=GREY, linestyle="--", linewidth=1)
        left.set(ylim=(0, np.clip(1.05 * rows["loss"].fillna(0).max(), 2.5, _MOST_LOSS)))
        left.set(ylabel="Log likelihood given up")
        right.plot(own["value"], own["ofl"], color=BLUE)
        right.set(ylabel=quantity_label("ofl", summary), ylim=(0, None))
        for axes in (left, right):
            axes.axvline(rows.loc[rows["fitted"], "value"].iloc[0], color=GREY, linewidth=1)
            axes.set_xlabel(quantity_label(name, summary))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="upper center", ncols=6)
    way = (
        "the others are optimised under their priors"
        if "checks" in summary["diagnostics"]
        else "the likelihood is the share of the prior draws that survive"
    )
    caption = (
        f"Each parameter is held at each value, and {way}. The upright line is its median. A curve "
        "ends where no population survives."
    )
    return canvas.finish(figure, "Profiles", caption)

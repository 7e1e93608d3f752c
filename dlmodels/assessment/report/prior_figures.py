"""Figures of what the data did to the priors."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from dlmodels.assessment.report.inputs import PageInputs
from dlmodels.methods.draw_codes import DrawCode
from dlmodels.report import canvas
from dlmodels.report.canvas import BLUE, GREY, INK, ORANGE
from dlmodels.report.items import ReportFigure
from dlmodels.report.quantities import quantity_label

_MOST_PAIRED = 6
_PAIR_DRAWS = 1000


def varying_priors(inputs: PageInputs) -> dict[str, np.ndarray]:
    """The prior draws of the parameters that are not fixed."""
    prior = inputs.draws("prior")
    return {name: prior[name] for name in inputs.summary["priors"] if np.ptp(prior[name]) > 0}


def rejection_figure(inputs: PageInputs) -> ReportFigure | None:
    """Each prior, split into kept and rejected draws (Figs. 4-5 of Dick & MacCall 2011)."""
    prior = varying_priors(inputs)
    if not prior or (inputs.index_fits is not None and not inputs.summary["rejected"]):
        return None
    kept = inputs.data["sample_stats_prior"]["code"].to_numpy().ravel() == DrawCode.KEPT
    figure, panels = canvas.panels(len(prior), height=2.3)
    for axes, (name, draws) in zip(panels, prior.items(), strict=True):
        edges = canvas.bin_edges(draws)
        everything, survivors = (
            100 * np.histogram(values, edges)[0] / len(draws) for values in (draws, draws[kept])
        )
        axes.stairs(survivors, edges, fill=True, color=BLUE, alpha=0.45, label="Kept")
        axes.stairs(
            everything, edges, baseline=survivors, fill=True, color=ORANGE, label="Rejected"
        )
        axes.stairs(everything, edges, color=INK, linewidth=0.8, label="Prior")
        axes.set(xlabel=quantity_label(name, inputs.summary), ylabel="Draws (%)", ylim=(0, None))
    panels[0].legend(loc="upper right")
    caption = "The outline is the prior. Orange marks the draws that the catch history rules out."
    return canvas.finish(figure, "Priors, and the draws that were kept", caption)


def stage_figure(inputs: PageInputs) -> ReportFigure:
    """Each parameter and the advice before the catch, after it, and after the indices."""
    prior = varying_priors(inputs)
    before, after = inputs.draws("post_model_pre_data"), inputs.draws("posterior")
    names = [*prior, "ofl", "b0"]
    figure, panels = canvas.panels(len(names), height=2.3)
    for axes, name in zip(panels, names, strict=True):
        # Derived quantities can have very long tails before the data.
        wide = before[name] if name in prior else np.clip(before[name], 0, 3 * after[name].max())
        edges = canvas.bin_edges(
            np.concatenate([np.resize(wide, len(after[name])), after[name]]), 60
        )
        styles: list[tuple[np.ndarray | None, dict[str, Any]]] = [
            (after[name], {"fill": True, "color": BLUE, "alpha": 0.45, "label": "Posterior"}),
            (prior.get(name), {"color": GREY, "linewidth": 2.5, "label": "Prior"}),
            (before[name], {"color": ORANGE, "linewidth": 1, "label": "Post-model, pre-data"}),
        ]
        for draws, style in styles:
            if draws is not None:
                axes.stairs(canvas.percentages(draws, edges), edges, **style)
        axes.set(xlabel=quantity_label(name, inputs.summary), ylabel="Draws (%)")
    panels[0].legend(loc="upper right")
    caption = (
        "Post-model, pre-data draws are the prior draws that survive the catch history. Where the "
        "posterior looks like them, the indices said nothing."
    )
    return canvas.finish(figure, "What the indices changed", caption)


def pairs_figure(inputs: PageInputs) -> ReportFigure | None:
    """Posterior draws of each pair of parameters, and of each with the OFL."""
    names = [*list(varying_priors(inputs))[:_MOST_PAIRED], "ofl"]
    draws = pd.DataFrame(inputs.draws("posterior"))[names]
    shown = draws.iloc[np.linspace(0, len(draws) - 1, _PAIR_DRAWS).astype(int)]
    correlation = draws.rank().corr()
    size = len(names) - 1
    if size == 0:
        return None
    labels = {
        name: textwrap.shorten(quantity_label(name, inputs.summary), 24, placeholder="...")
        for name in names
    }
    figure = Figure(figsize=(9.6, max(3.0, 1.5 * size)))
    grid = figure.add_gridspec(
        size, size, left=0.1, right=0.99, bottom=0.6 / figure.get_figheight(), top=0.99
    )
    for row in range(size):
        for column in range(row + 1):
            x, y = names[column], names[row + 1]
            axes = figure.add_subplot(grid[row, column])
            axes.plot(shown[x], shown[y], ".", color=BLUE, alpha=0.3, markersize=3, rasterized=True)
            axes.text(
                1, 1, f"{correlation.at[x, y]:.2f}", transform=axes.transAxes, ha="right", va="top"
            )
            axes.locator_params(nbins=3)
            if row == size - 1:
                axes.set_xlabel(labels[x])
            else:
                axes.set_xticks([])
            if column == 0:
                axes.set_ylabel(labels[y])
            else:
                axes.set_yticks([])
    caption = f"{_PAIR_DRAWS:,} posterior draws. The numbers are rank correlations of all of them."
    return canvas.finish(figure, "Pairs of parameters", caption)

"""Figures of what the data did to the priors."""

from typing import TYPE_CHECKING

import numpy as np

from dlmodels.methods.evaluation import DrawCode
from dlmodels.methods.groups import flatten
from dlmodels.report import canvas
from dlmodels.report.canvas import BLUE, INK, ORANGE, Picture
from dlmodels.report.text import quantity_label

if TYPE_CHECKING:
    from dlmodels.result import Assessment


def varying_priors(result: "Assessment") -> dict[str, np.ndarray]:
    """The prior draws of the parameters that are not fixed."""
    prior = flatten(result.data["prior"].to_dataset())
    return {name: prior[name] for name in result.summary["priors"] if np.ptp(prior[name]) > 0}


def rejection_figure(result: "Assessment") -> Picture | None:
    """Each prior, split into kept and rejected draws (Figs. 4-5 of Dick & MacCall 2011)."""
    prior = varying_priors(result)
    if not prior:
        return None
    kept = result.data["sample_stats_prior"]["code"].to_numpy().ravel() == DrawCode.KEPT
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
        axes.set(xlabel=quantity_label(name), ylabel="Draws (%)", ylim=(0, None))
    panels[0].legend(loc="upper right")
    caption = "The outline is the prior. Orange marks the draws that the catch history rules out."
    return canvas.finish(figure, "Priors, and the draws that were kept", caption)

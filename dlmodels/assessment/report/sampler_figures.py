"""A figure of how the sampler ran, of a kind that suits the sampler."""

import numpy as np

from dlmodels.assessment.report.inputs import PageInputs
from dlmodels.assessment.report.prior_figures import varying_priors
from dlmodels.report import canvas
from dlmodels.report.canvas import BLUE, GREEN, INK, ORANGE
from dlmodels.report.items import ReportFigure
from dlmodels.report.quantities import quantity_label

_ROUND_SERIES = {
    "temperature": ("Temperature", ORANGE),
    "effective_share": ("Effective share", BLUE),
    "acceptance_rate": ("Acceptance rate", BLUE),
    "entropy": ("Entropy", GREEN),
}


def sampler_figure(inputs: PageInputs) -> ReportFigure | None:
    """Traces for chains; otherwise the rounds of adaptation and the weights, if there are any."""
    if inputs.data["posterior"].sizes["chain"] > 1:
        return _traces(inputs)
    adapted, weighted = "sampler_rounds" in inputs.data, "weight" in inputs.data["sample_stats"]
    if not adapted and not weighted:
        return None
    figure, panels = canvas.panels(2 if adapted and weighted else 1, height=2.6)
    captions = []
    if adapted:
        rounds = inputs.data["sampler_rounds"]
        for name, (label, colour) in _ROUND_SERIES.items():
            if name in rounds:
                panels[0].plot(rounds["round"], rounds[name], ".-", color=colour, label=label)
        panels[0].xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
        panels[0].set(xlabel="Round", ylim=(0, 1.05), title="Adaptation")
        panels[0].legend(loc="lower right")
        captions.append("The temperature is the power of the likelihood, and must reach 1.")
    if weighted:
        statistics = inputs.data["sample_stats"]
        copies = np.sort(np.unique(statistics["proposal"], return_counts=True)[1])[::-1]
        ranks = np.linspace(0, len(copies), 201).astype(int)
        share = np.append(0, np.cumsum(copies))[ranks] / copies.sum()
        panels[-1].plot(ranks, 100 * share, color=BLUE)
        panels[-1].plot([0, len(copies)], [0, 100], color=INK, linestyle=":", linewidth=1)
        panels[-1].set(xlabel="Distinct draws, most repeated first", ylabel="Posterior (%)")
        panels[-1].set_title("Resampling")
        captions.append("A curve far above the dotted line means that a few draws dominate.")
    return canvas.finish(figure, "How the sampler ran", " ".join(captions))


def _traces(inputs: PageInputs) -> ReportFigure:
    draws, chains = inputs.draws("posterior"), inputs.data["posterior"].sizes["chain"]
    names = list(varying_priors(inputs)) or ["ofl"]
    figure, panels = canvas.panels(len(names), height=2.0)
    for axes, name in zip(panels, names, strict=True):
        axes.plot(draws[name].reshape(chains, -1).T, linewidth=0.4, alpha=0.7, rasterized=True)
        axes.set(title=quantity_label(name, inputs.summary), xlabel="Draw")
    caption = "Each colour is a chain, after warm-up. They should overlap, with no drift."
    return canvas.finish(figure, "How the sampler ran", caption)

"""How the results would change without each index, and without each observation."""

import jax
import numpy as np
import pandas as pd
from jaxtyping import Float

from dlmodels.analysis.index_residuals import (
    ByObservation,
    leverages,
    observation_sd,
    standardised_residuals,
)
from dlmodels.analysis.refits import refit
from dlmodels.methods.fit import Fit
from dlmodels.observations.catalogue import INDICES
from inference.checks import MOST_PARETO_K
from inference.weights import pareto_k

_MOST_REFITS = 10


def changes(
    base: Fit, other: Fit, weights: Float[np.ndarray, " draw"] | None = None
) -> dict[str, float]:
    """The relative change in each output's geometric mean, and in the SD of the log OFL."""
    found = {}
    for name in base.outputs:
        before, after = (np.log(fit.outcome.quantities[name]) for fit in (base, other))
        mean = np.average(after, weights=weights)
        found[name] = np.expm1(mean - before.mean())
        if name == "ofl":
            spread = np.sqrt(np.average((after - mean) ** 2, weights=weights))
            widening = spread / before.std() - 1 if before.std() > 1e-6 else 0.0
    return found | {"ofl_spread": widening}


def index_influence(fit: Fit, without: dict[str, Fit]) -> pd.DataFrame:
    """A row for each index, from a refit without it."""
    return pd.DataFrame(
        {"index": name} | changes(fit, other) | {"converged": other.diagnostics["converged"]}
        for name, other in without.items()
    )


def leave_one_out_weights(fit: Fit) -> ByObservation:
    """The log of the likelihood without an observation over that with it, plus a constant.

    That ratio is one over its predictive density given the others. With q integrated out, this has
    the variance s^2 / (1 - h) and the residual e / (1 - h), as in any regression with leverage h.
    """
    residual, free = standardised_residuals(fit), 1 - leverages(fit)
    informative = free > 1e-9  # a lone observation with a flat q says nothing
    free = np.where(informative, free, 1.0)
    return np.where(
        informative, np.log(observation_sd(fit) / np.sqrt(free)) + residual**2 / (2 * free), 0
    )


def observation_influence(fit: Fit) -> pd.DataFrame:
    """By reweighting the draws or, for the few whose weights are too uneven, by a refit."""
    table = fit.model.stock.tables[INDICES]
    log_weights = leave_one_out_weights(fit).T
    with jax.enable_x64(True):
        shapes = np.array([pareto_k(one) for one in log_weights])
    rows = [
        changes(fit, fit, np.exp(one - one.max()))
        | {"pareto_k": shape, "found_by": "weights", "reliable": shape <= MOST_PARETO_K}
        for one, shape in zip(log_weights, shapes, strict=True)
    ]
    worst = [row for row in np.argsort(-shapes)[:_MOST_REFITS] if shapes[row] > MOST_PARETO_K]
    refits = refit(fit, [np.arange(len(table)) != row for row in worst])
    for row, other in zip(worst, refits, strict=True):
        rows[row] |= changes(fit, other)
        rows[row] |= {"found_by": "refit", "reliable": other.diagnostics["converged"]}
    return table[["index", "year", "month"]].join(pd.DataFrame(rows))

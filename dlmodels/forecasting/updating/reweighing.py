"""Carrying a fit's draws over to more data, and telling when that will not do.

Given the parameters the filter takes in any new rows, so only the parameters' draws need care. Each
is weighed by its likelihood of all the data over that of the data it was fitted to. Updates in any
order, or all at once, therefore give the same forecast.
"""

from dataclasses import replace

import numpy as np
from jaxtyping import Float

from dlmodels.base.errors import InputError
from dlmodels.forecasting.data import ForecastData
from dlmodels.forecasting.names import MODEL_TITLES
from dlmodels.forecasting.state import State
from dlmodels.forecasting.state_space.fitting import Fit, log_likelihoods
from dlmodels.forecasting.state_space.model import StateSpaceModel
from dlmodels.forecasting.state_space.priors import kind_of, resolve_priors
from dlmodels.forecasting.summary import UpdateCheck
from dlmodels.results.summary import finite_or_none
from inference import weights as weighting
from inference.checks import MOST_PARETO_K

LEAST_ESS = 100
"""Most of a forecast's spread is that of the states and the future, which are drawn afresh."""

_MOST_SHIFT = 0.4
"""In the log of a default prior's centre."""


def as_fitted(data: ForecastData, state: State) -> ForecastData:
    """The data with their series in the order of the fit."""
    effects = {f"effect[{name}]" for name in data.covariate_names}
    fitted = {name for name in state.fits[0].model_priors.priors if kind_of(name) == "effect"}
    if changed := (set(data.series) ^ set(state.series)) | (effects ^ fitted):
        raise InputError(
            f"The new rows change whether '{min(changed)}' can be used, which takes a new fit. "
            "Add them to the stock's tables and run dlmodels forecast."
        )
    return replace(data, series=state.series)


def _moved_priors(data: ForecastData, fit: Fit) -> list[str]:
    """The priors that the data centre, and that a new fit would centre elsewhere."""
    fresh, moved = resolve_priors(data, fit.model).priors, []
    for name, keys in fit.model_priors.priors.items():
        key = "median" if "median" in keys else "value"
        if fit.model_priors.sources[name] != "pooled" and keys.get(key) and fresh[name].get(key):
            shift = abs(np.log(fresh[name][key] / keys[key]))
            if shift > _MOST_SHIFT * max(keys.get("log_sd", 1), 1):
                moved.append(name)
    return moved


def reweigh(data: ForecastData, fit: Fit) -> tuple[Float[np.ndarray, " draw"], UpdateCheck]:
    """Log weights for the fit's draws, and how far to trust them. It needs float64."""
    before = fit.log_likelihood.ravel()
    logs = log_likelihoods(StateSpaceModel(data, fit.model_priors), fit.draws, len(before)) - before
    logs = np.where(np.isfinite(logs), logs, -np.inf)
    if not np.isfinite(logs).any():
        raise InputError(
            f"No draw of the {fit.model} model can produce the new rows. Check their "
            "units, or add them to the stock's tables and run dlmodels forecast."
        )
    weights = np.exp(logs - logs.max())
    share = float(weights.sum() ** 2 / np.sum(weights**2) / len(weights))
    size, tail = share * (fit.diagnostics["min_ess"] or 0), float(weighting.pareto_k(logs))
    moved = _moved_priors(data, fit)
    # The shape of the tail is noise where the weights are nearly equal.
    reliable = size >= LEAST_ESS and (tail <= MOST_PARETO_K or share > 0.9) and not moved
    return logs, {
        "model": fit.model,
        "ess": size,
        "pareto_k": finite_or_none(tail),
        "moved_priors": moved,
        "reliable": reliable,
    }


def too_far(check: UpdateCheck) -> str:
    """The warning for a check that failed."""
    tail = "undefined" if check["pareto_k"] is None else f"{check['pareto_k']:.2f}"
    cause = (
        f"The draws are worth {check['ess']:.0f}, and should be {LEAST_ESS}; Pareto k is {tail}, "
        f"and should be at most {MOST_PARETO_K}."
    )
    if check["moved_priors"]:
        cause = f"They would change the prior for {', '.join(check['moved_priors'])}."
    return (
        f"{MODEL_TITLES[check['model']]}: the data have moved too far for an update to agree with "
        f"a new fit. {cause} Run dlmodels forecast on inputs/stock.toml, which holds all the rows."
    )

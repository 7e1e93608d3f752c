"""The residuals of the indices, draw by draw, with q integrated out."""

import numpy as np
import pandas as pd
from jaxtyping import Float

from dlmodels.methods.fit import Fit
from dlmodels.methods.model import Model
from dlmodels.observations.catalogue import INDICES
from dlmodels.observations.index import Index

ByObservation = Float[np.ndarray, "draw observation"]


def fitted_index(model: Model) -> Index:
    """The indices of a model that fits some."""
    index = model.forward.observations[INDICES]
    assert isinstance(index, Index)
    return index


def _by_observation(fit: Fit, key: str) -> ByObservation:
    owners = fitted_index(fit.model).owner[: len(fit.model.stock.tables[INDICES])]
    return fit.outcome.scores[INDICES][key][:, owners]


def observation_sd(fit: Fit) -> ByObservation:
    """The whole log SD."""
    return fitted_index(fit.model).sd(fit.parameters, len(fit.model.stock.tables[INDICES]))


def log_expected(fit: Fit) -> ByObservation:
    """The log of q times abundance, at that draw's mean of log q."""
    return _by_observation(fit, "log_q_mean") + np.log(fit.outcome.predicted[INDICES])


def standardised_residuals(fit: Fit) -> ByObservation:
    """The log of the observation over its expected value, in SDs."""
    observed = fit.model.stock.tables[INDICES]["value"].to_numpy()
    return (np.log(observed) - log_expected(fit)) / observation_sd(fit)


def leverages(fit: Fit) -> ByObservation:
    """The observation's share in what is known of its q."""
    return (_by_observation(fit, "log_q_sd") / observation_sd(fit)) ** 2


def residual_table(fit: Fit) -> pd.DataFrame:
    """For each observation, the medians over the draws. `residual` is on the log scale."""
    table = fit.model.stock.tables[INDICES]
    expected = np.exp(np.median(log_expected(fit), axis=0))
    return table[["index", "year", "month"]].assign(
        observed=table["value"],
        expected=expected,
        residual=np.log(table["value"] / expected),
        standardised=np.median(standardised_residuals(fit), axis=0),
    )

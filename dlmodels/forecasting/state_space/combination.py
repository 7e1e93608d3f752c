"""Several models as one forecast, each weighted by its past prediction error."""

from collections.abc import Sequence

import numpy as np
from jaxtyping import Float

from dlmodels.forecasting.projection import PATHS
from dlmodels.forecasting.state_space.simulation import Paths, Simulator

ByModel = Float[np.ndarray, " model"]


def past_rmse(simulators: Sequence[Simulator]) -> ByModel:
    """Each model's error on the past forecasts that all of them could make; NaN if none."""
    errors = np.stack([simulator.past_errors().ravel() for simulator in simulators])
    shared = errors[:, np.isfinite(errors).all(axis=0)]
    return np.sqrt(np.mean(shared**2, axis=1)) if shared.size else np.full(len(errors), np.nan)


def weights_from(rmse: ByModel) -> ByModel:
    """Inversely proportional to the mean squared error.

    Sharper weights forecast worse: twenty years of overlapping errors say little about which model
    is best.
    """
    if np.isnan(rmse).any():
        return np.full(len(rmse), 1 / len(rmse))
    weights = np.maximum(rmse, 1e-12) ** -2.0
    return weights / weights.sum()


def mix(arrays: Sequence[np.ndarray], weights: ByModel) -> np.ndarray:
    """A share of the paths of each, on the last axis."""
    edges = np.rint(np.cumsum([0, *weights]) / np.sum(weights) * PATHS).astype(int)
    parts = [array[..., edges[i] : edges[i + 1]] for i, array in enumerate(arrays)]
    return np.concatenate(parts, axis=-1)


def mix_paths(paths: Sequence[Paths], weights: ByModel) -> Paths:
    return Paths(*(mix(arrays, weights) for arrays in zip(*paths, strict=True)))

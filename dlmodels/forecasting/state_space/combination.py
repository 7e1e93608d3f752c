"""Several models as one forecast, each weighted by its past prediction error."""

from collections.abc import Sequence

import numpy as np

from dlmodels.forecasting.data import ForecastData
from dlmodels.forecasting.state_space.equations import OUTLIER_SCALE
from dlmodels.forecasting.state_space.simulation import PATHS, Paths, Simulator


def past_rmse(simulators: Sequence[Simulator]) -> np.ndarray:
    """Each model's error on the past forecasts that all of them could make; NaN if none."""
    errors = np.stack([simulator.past_errors().ravel() for simulator in simulators])
    shared = errors[:, np.isfinite(errors).all(axis=0)]
    return np.sqrt(np.mean(shared**2, axis=1)) if shared.size else np.full(len(errors), np.nan)


def weights_from(rmse: np.ndarray) -> np.ndarray:
    """Inversely proportional to the mean squared error.

    Sharper weights forecast worse: twenty years of overlapping errors say little about which model
    is best.
    """
    if np.isnan(rmse).any():
        return np.full(len(rmse), 1 / len(rmse))
    weights = np.maximum(rmse, 1e-12) ** -2.0
    return weights / weights.sum()


def mix(arrays: Sequence[np.ndarray], weights: np.ndarray) -> np.ndarray:
    """A share of the paths of each, on the last axis."""
    edges = np.rint(np.cumsum([0, *weights]) / np.sum(weights) * PATHS).astype(int)
    parts = [array[..., edges[i] : edges[i + 1]] for i, array in enumerate(arrays)]
    return np.concatenate(parts, axis=-1)


def mix_paths(paths: Sequence[Paths], weights: np.ndarray) -> Paths:
    return Paths(*(mix(arrays, weights) for arrays in zip(*paths, strict=True)))


def survey_draws(
    record: ForecastData, paths: Paths, name: str, year: int, month: float, seed: int
) -> np.ndarray:
    """The log of a future observation, with the survey's recent sampling error."""
    row, series = year - record.last_observed, record.series.index(name)
    fraction = (month - 1) / 12
    level = (1 - fraction) * paths.levels[row] + fraction * paths.levels[row + 1]
    log_se = record.usual_log_se(name)
    generator = np.random.default_rng([seed, 3, year, series])
    errors = generator.standard_normal(PATHS) * np.hypot(log_se, paths.extra_sd[series])
    errors *= np.where(generator.random(PATHS) < paths.outlier_share, OUTLIER_SCALE, 1)
    return level + paths.offsets[row, series] + errors

"""Draws of standard normal scores, given observations of a function of them with normal errors.

Gauss-Newton steps, each a Kalman update, give a normal approximation. Its draws are then weighed by
the true likelihood over the linearised one. For a linear function the first step is exact, and the
weights are equal.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from jaxtyping import Float
from scipy.linalg import cho_factor, cho_solve, solve_triangular

from inference.resampling import systematic

_MOST_STEPS, _TOLERANCE = 30, 1e-4
_MOST_BATCHES, _ENOUGH = 6, 0.3

_Point = Float[np.ndarray, " dimension"]
_Scores = Float[np.ndarray, "dimension draw"]
_Values = Float[np.ndarray, " observation"]
_Jacobian = Float[np.ndarray, "observation dimension"]


class Assimilated(NamedTuple):
    """The posterior."""

    scores: _Scores
    """Equally weighted."""
    mode: _Point
    gain: Float[np.ndarray, "dimension observation"]
    jacobian: _Jacobian
    """At the mode. The normal approximation's covariance is I - gain @ jacobian."""
    effective_size: float


def _find_mode(
    linearise: Callable[[_Point], tuple[_Values, _Jacobian]], dimension: int
) -> tuple[_Point, _Values, _Jacobian]:
    """The mode, and there the residuals and their Jacobian, for errors of unit variance."""
    point = np.zeros(dimension)
    residual, jacobian = linearise(point)
    for _ in range(_MOST_STEPS):
        spread = cho_factor(jacobian @ jacobian.T + np.eye(len(residual)))
        step = jacobian.T @ cho_solve(spread, residual + jacobian @ point) - point
        while np.linalg.norm(step) > _TOLERANCE:
            tried = linearise(point + step)
            cost = np.sum(tried[0] ** 2) + np.sum((point + step) ** 2)
            if cost < residual @ residual + point @ point and np.isfinite(tried[1]).all():
                break
            step = step / 2
        else:
            break
        point, (residual, jacobian) = point + step, tried
    return point, residual, jacobian


def assimilate(
    predict: Callable[[_Scores], Float[np.ndarray, "observation draw"]],
    linearise: Callable[[_Point], tuple[_Values, _Jacobian]],
    observed: _Values,
    covariance: Float[np.ndarray, "observation observation"],
    shape: tuple[int, int],
    seed: int,
) -> Assimilated:
    """Update scores of this shape.

    Args:
        predict: from such scores to the predictions.
        linearise: from one vector of scores to the predictions and their Jacobian.
        observed: the observations.
        covariance: of their errors.
        shape: of the scores.
        seed: of the draws.
    """
    whiten = solve_triangular(np.linalg.cholesky(covariance), np.eye(len(observed)), lower=True)

    def whitened(point: _Point) -> tuple[_Values, _Jacobian]:
        values, slopes = linearise(point)
        return whiten @ (observed - values), whiten @ slopes

    mode, residual, jacobian = _find_mode(whitened, shape[0])
    gain = np.linalg.solve(jacobian @ jacobian.T + np.eye(len(observed)), jacobian).T
    linear = (residual + jacobian @ mode)[:, None]
    batches, logs, generator = [], np.zeros(0), np.random.default_rng(seed)
    while True:
        prior = generator.standard_normal(shape)
        noise = generator.standard_normal((len(observed), shape[1]))
        batches.append(prior + gain @ (linear + noise - jacobian @ prior))
        misfit = np.sum((whiten @ (observed[:, None] - predict(batches[-1]))) ** 2, axis=0)
        ratio = (np.sum((linear - jacobian @ batches[-1]) ** 2, axis=0) - misfit) / 2
        logs = np.append(logs, np.where(np.isfinite(ratio), ratio, -1e300))
        weights = np.exp(logs - logs.max())
        size = float(weights.sum() ** 2 / np.sum(weights**2))
        if size >= _ENOUGH * shape[1] or len(batches) == _MOST_BATCHES:
            break
    scores = np.concatenate(batches, axis=1)[:, systematic(weights, shape[1])]
    return Assimilated(scores, mode, gain, jacobian, min(size, shape[1]))

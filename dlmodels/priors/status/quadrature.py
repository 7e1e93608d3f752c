"""The default fit to the paper's stocks on a grid. It needs no seed and no compiling."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from dlmodels.priors.status.paper import ASSUMED_LOG_SE, LIMIT, paper_stocks
from dlmodels.priors.status.prediction import Prediction


def _nodes(centre: float, scale: float, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Midpoints and widths of cells that span the prior, and are narrow near `centre`."""
    ends = np.arcsinh((np.array([-LIMIT, LIMIT]) - centre) / scale)
    steps = np.linspace(ends[0], ends[1], 2 * count + 1)[1::2]
    return centre + scale * np.sinh(steps), np.cosh(steps)


def _log_expected(intercept: np.ndarray, slope: np.ndarray, score: ArrayLike) -> np.ndarray:
    return -np.logaddexp(0, -slope * (intercept - score))


@cache
def _posterior() -> tuple[np.ndarray, ...]:
    """The intercept, slope, sigma squared and weight of each node that has any weight."""
    stocks = paper_stocks()
    vulnerability, log_status = stocks["vulnerability"].to_numpy(), np.log(stocks["status"].values)
    # A slope near zero suits any distant intercept, so the slope's cells are narrowest there.
    intercept, intercept_width = _nodes(vulnerability.mean(), 0.3, 120)
    slope, slope_width = _nodes(0, 0.1, 120)
    residual = log_status - _log_expected(intercept[:, None, None], slope[:, None], vulnerability)
    total, squares = (np.sum(residual**power, axis=-1)[..., None] for power in (1, 2))
    sigma = LIMIT * np.exp(-0.14 * np.arange(0.5, 30))
    variance, count = sigma**2 + ASSUMED_LOG_SE**2, len(stocks)
    log_likelihood = -(squares / variance + total + count * (variance / 4 + np.log(variance))) / 2
    weight = np.exp(log_likelihood) * np.outer(intercept_width, slope_width)[..., None] * sigma
    kept = np.nonzero(weight > 1e-9 * weight.max())
    return (
        intercept[kept[0]],
        slope[kept[1]],
        sigma[kept[2]] ** 2,
        weight[kept] / weight[kept].sum(),
    )


def predict_status(vulnerability: float) -> Prediction:
    """The status of a new stock, from the midpoint form fitted to the paper's stocks."""
    intercept, slope, variance, weight = _posterior()
    return Prediction.from_draws(_log_expected(intercept, slope, vulnerability), variance, weight)

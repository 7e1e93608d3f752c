"""From the fitted curve to the prior for one stock (Cope et al. 2015, section 2.2.2)."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from jaxtyping import Float

from dlmodels.base.errors import require_whole
from dlmodels.base.lognormal import cv_of_log_sd
from dlmodels.priors.distributions import Beta

_SHRINK = 0.99


class Prediction(NamedTuple):
    """A new stock's status: its mean, and the mean and SD of its logarithm."""

    mean: float
    log_mean: float
    log_sd: float

    @classmethod
    def from_draws(
        cls,
        log_expected: Float[np.ndarray, " draw"],
        variance: Float[np.ndarray, " draw"],
        weights: Float[np.ndarray, " draw"],
    ) -> "Prediction":
        """Average over a posterior, given the log of expected status and sigma squared."""
        centre = log_expected - variance / 2
        log_mean = weights @ centre
        log_variance = weights @ ((centre - log_mean) ** 2 + variance)
        return cls(float(weights @ np.exp(log_expected)), float(log_mean), math.sqrt(log_variance))

    @property
    def lognormal_sd(self) -> float:
        """The SD of a lognormal with this mean and log SD. That of raw draws is mostly tail."""
        return self.mean * cv_of_log_sd(self.log_sd)

    def beta(self) -> Beta:
        """The beta on 0 to 1 with this mean and SD, narrowed 1% at a time until it has one peak.

        Both moments have four figures, so that the prior is the same when it is pasted.
        """
        mean = min(max(float(f"{self.mean:.4g}"), 1e-4), 1 - 1e-4)
        sd = self.lognormal_sd
        while min((beta := Beta(mean, float(f"{sd:.4g}"), 0, 1)).shapes()) < 1:
            sd *= _SHRINK
        return beta


def extrapolations(scores: dict[str, float], stocks: pd.DataFrame) -> list[str]:
    """A warning for each of a new stock's scores that lies outside those of the fitted stocks."""
    return [
        f"A {name} of {score:.3g} is outside the range of the stocks that were fitted, "
        f"{stocks[name].min():.3g} to {stocks[name].max():.3g}, so the status prior is an "
        "extrapolation. Try other priors beside it."
        for name, score in scores.items()
        if not stocks[name].min() <= score <= stocks[name].max()
    ]


def status_year(year: int | None) -> dict[str, int]:
    """The key that dates a status prior, if there is a year."""
    if year is None:
        return {}
    require_whole("year", year, 0, 9999)
    return {"year": int(year)}

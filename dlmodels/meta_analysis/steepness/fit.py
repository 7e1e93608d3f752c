"""The scale on which stocks vary, and what every method reports.

Steepness h is 0.2 + 0.8 logistic(beta), and beta is normal over stocks with mean mu and SD tau
(Punt & Dorn 2014, Eq. 2). Beta is called the *logit* here.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from jaxtyping import Float
from scipy import special

if TYPE_CHECKING:
    import xarray as xr

    from inference import Check

LOWEST = 0.2
PLATEAU = 8
"""Beyond this mu, a typical stock's steepness is within 0.0003 of a bound."""
EDGES = np.linspace(LOWEST, 1, 81).round(2)
"""The values of steepness at which the predictive distribution is tabulated."""
EDGE_LOGITS = special.logit(np.linspace(0, 1, len(EDGES)))


def steepness_at(
    logit: Float[Any, "..."], logistic: Callable[[Any], Any] = special.expit
) -> Float[Any, "..."]:
    """Steepness from its logit. Traced code passes JAX's logistic function."""
    return LOWEST + (1 - LOWEST) * logistic(logit)


def moments(
    values: Float[np.ndarray, "... value"], probabilities: Float[np.ndarray, "... value"]
) -> dict[str, Float[np.ndarray, "..."]]:
    """The mean and SD over the last axis."""
    mean = np.sum(probabilities * values, axis=-1)
    variance = np.sum(probabilities * (values - mean[..., None]) ** 2, axis=-1)
    return {"mean": mean, "sd": np.sqrt(variance)}


def predictive(
    mu: Float[np.ndarray, "..."], tau: Float[np.ndarray, "..."]
) -> tuple[dict[str, Any], Float[np.ndarray, " edge"]]:
    """A new stock's steepness, over equally likely mu and tau: moments, and the CDF at `EDGES`."""
    mu, tau = np.reshape(mu, (-1, 1)), np.maximum(np.reshape(tau, (-1, 1)), 1e-12)
    normals = np.linspace(-6, 6, 121)
    weights = np.tile(special.softmax(-(normals**2) / 2), len(mu)) / len(mu)
    cumulative = special.ndtr((EDGE_LOGITS - mu) / tau).mean(axis=0)
    return moments(steepness_at(mu + tau * normals).ravel(), weights), cumulative


@dataclass(frozen=True, eq=False)
class SteepnessFit:
    """The outcome of one method.

    Attributes:
        new_stock: the mean and SD of steepness for a stock that was not fitted.
        cumulative: its distribution function at `EDGES`.
        parameters: the statistics of `mu` and `tau`, each with a `mean`.
        stocks: estimates for each fitted stock, from `steepness` and `steepness_sd` on.
        leave_one_out: the same `mean` and `sd` without each stock, or None.
        log_likelihood: each stock's at `EDGES`, up to a constant.
    """

    new_stock: dict[str, float]
    cumulative: Float[np.ndarray, " edge"]
    parameters: Mapping[str, Mapping[str, Any]]
    stocks: pd.DataFrame
    leave_one_out: pd.DataFrame | None
    log_likelihood: Float[np.ndarray, "stock edge"]
    checks: tuple["Check", ...] = ()
    diagnostics: dict[str, float] = field(default_factory=dict)
    data: "xr.DataTree | None" = None

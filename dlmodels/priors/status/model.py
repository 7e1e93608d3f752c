"""The logit-lognormal regression in NumPyro (Cope et al. 2015, section 2.2.2).

Each predictor is a *risk*: vulnerability, or 3 - productivity and susceptibility - 1.

    printed form:   logit mu = intercept - sum(slope * risk)
    midpoint form:  logit mu = sum(slope * (intercept - risk))
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from jax import Array
from numpyro.infer import log_likelihood

from dlmodels.priors.status.paper import LIMIT


def status_model(risks: Array, log_se: Array, status: Array, midpoint: bool) -> None:
    """The NumPyro model. `risks` is [stock, predictor]; `status` is B/B0, which may exceed 1."""
    intercept = numpyro.sample("intercept", dist.Uniform(-LIMIT, LIMIT))
    slopes = numpyro.sample(
        "slopes", dist.Uniform(-LIMIT, LIMIT).expand(risks.shape[1:]).to_event()
    )
    sigma = numpyro.sample("sigma", dist.Uniform(0, LIMIT))
    logit = intercept * (jnp.sum(slopes) if midpoint else 1) - risks @ slopes
    variance = sigma**2 + log_se**2
    with numpyro.plate("stock", len(status)):
        centre = jax.nn.log_sigmoid(logit) - variance / 2
        numpyro.sample("log_status", dist.Normal(centre, jnp.sqrt(variance)), obs=jnp.log(status))


@partial(jax.jit, static_argnames="midpoint")
def _log_terms(parameters: dict[str, Any], *data: Array, midpoint: bool) -> Array:
    terms = log_likelihood(status_model, parameters, *data, midpoint, parallel=True)
    return terms["log_status"].T


@dataclass(frozen=True, eq=False)
class StatusRegression:
    """The model as `leave_one_out` sees it.

    A point is the logit at the mean risk, the slopes, and log sigma. There the posterior is
    nearly normal in either form, which it is not in the midpoint form's own parameters.
    """

    risks: np.ndarray
    log_se: np.ndarray
    status: np.ndarray
    midpoint: bool

    def _stretch(self, slopes: np.ndarray) -> np.ndarray:
        """The change in the logit for a unit of the intercept."""
        return slopes.sum(axis=1) if self.midpoint else np.ones(len(slopes))

    def parameters(self, points: np.ndarray) -> dict[str, np.ndarray]:
        """The model's own parameters."""
        slopes = points[:, 1:-1]
        intercept = (points[:, 0] + slopes @ self.risks.mean(axis=0)) / self._stretch(slopes)
        sigma = np.exp(np.clip(points[:, -1], -300, 300))
        return {"intercept": intercept, "slopes": slopes, "sigma": sigma}

    def log_expected(self, points: np.ndarray, risks: np.ndarray) -> np.ndarray:
        """Log mu as [stock, draw], for `risks` as [stock, predictor]."""
        logit = points[:, 0] - (risks - self.risks.mean(axis=0)) @ points[:, 1:-1].T
        return -np.logaddexp(0, -logit)

    def draw_prior(self, generator: np.random.Generator, count: int) -> np.ndarray:
        intercept = generator.uniform(-LIMIT, LIMIT, count)
        slopes = generator.uniform(-LIMIT, LIMIT, (count, self.risks.shape[1]))
        logit = intercept * self._stretch(slopes) - slopes @ self.risks.mean(axis=0)
        return np.column_stack([logit, slopes, np.log(generator.uniform(0, LIMIT, count))])

    def log_prior(self, points: np.ndarray) -> np.ndarray:
        parameters = self.parameters(points)
        inside = np.all(np.abs(np.column_stack([*parameters.values()])) < LIMIT, axis=1)
        volume = LIMIT * (2 * LIMIT) ** (points.shape[1] - 1)
        jacobian = points[:, -1] - np.log(np.abs(self._stretch(parameters["slopes"])))
        return np.where(inside, jacobian - math.log(volume), -np.inf)

    def log_terms(self, points: np.ndarray) -> np.ndarray:
        data = (self.risks, self.log_se, self.status)
        with jax.enable_x64(True):
            return np.asarray(_log_terms(self.parameters(points), *data, midpoint=self.midpoint))

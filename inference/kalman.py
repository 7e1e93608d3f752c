"""The steps of a Kalman filter and smoother. Draws of the parameters lie on the last axis.

Dynamax has a filter too, but it takes one draw at a time, which is many times slower on a CPU,
and it has no censored or heavy-tailed observations.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.special import log_ndtr, logsumexp
from jaxtyping import Float

_LOG_TWO_PI = math.log(2 * math.pi)


class Gaussian(NamedTuple):
    """What is believed of a state."""

    mean: Float[Array, "*time state draw"]
    covariance: Float[Array, "*time state state draw"]


class Evidence(NamedTuple):
    """An observation's log probability, and its two derivatives in the predicted mean."""

    log_probability: Float[Array, " draw"]
    slope: Float[Array, " draw"]
    curvature: Float[Array, " draw"]


def measured(residual: Float[Array, " draw"], variance: Float[Array, " draw"]) -> Evidence:
    """A normal observation, given its residual and the whole variance of its prediction."""
    slope = residual / variance
    return Evidence(-(_LOG_TWO_PI + jnp.log(variance) + residual * slope) / 2, slope, -1 / variance)


def censored(residual: Float[Array, " draw"], variance: Float[Array, " draw"]) -> Evidence:
    """A normal observation known only to lie under a limit. `residual` is that of the limit."""
    spread = jnp.sqrt(variance)
    score = residual / spread
    log_probability = log_ndtr(score)
    hazard = jnp.exp(-(_LOG_TWO_PI + score**2) / 2 - log_probability)
    return Evidence(log_probability, -hazard / spread, -hazard * (score + hazard) / variance)


def mixed(parts: Sequence[Evidence], shares: Sequence[Float[Array, " draw"]]) -> Evidence:
    """An observation whose error comes from one of several distributions, with these chances."""
    logs, slopes, curvatures = jax.tree.map(lambda *values: jnp.stack(values), *parts)
    logs = logs + jnp.log(jnp.stack(shares))
    total = logsumexp(logs, axis=0)
    weights = jnp.exp(logs - total)
    slope = jnp.sum(weights * slopes, axis=0)
    return Evidence(total, slope, jnp.sum(weights * (curvatures + (slopes - slope) ** 2), axis=0))


def condition(belief: Gaussian, cross: Float[Array, "state draw"], evidence: Evidence) -> Gaussian:
    """The mean and covariance after one observation. `cross` is its covariance with the state.

    For `measured` evidence this is Kalman's update. For the others both moments are exact, and
    taking the result to be normal is the approximation (assumed density filtering).
    """
    return Gaussian(
        belief.mean + cross * evidence.slope,
        belief.covariance + cross[:, None] * (cross * evidence.curvature),
    )


def smooth(
    predicted: Gaussian, filtered: Gaussian, lagged: Float[np.ndarray, "time state state draw"]
) -> Gaussian:
    """The states given all the data, by the recursion of Rauch, Tung and Striebel, in NumPy.

    Every array has time on its first axis. `lagged` is the covariance of each predicted state
    with the filtered one before it.
    """
    predicted_means, predicted_covariances, means, covariances, lagged = (
        np.moveaxis(np.array(values), -1, 1) for values in (*predicted, *filtered, lagged)
    )
    # A part of the state that is known exactly would leave the system singular.
    jitter = 1e-12 * np.eye(means.shape[-1])
    for step in range(len(means) - 1, 0, -1):
        gain = np.linalg.solve(predicted_covariances[step] + jitter, lagged[step])
        means[step - 1] += np.einsum("dij,di->dj", gain, means[step] - predicted_means[step])
        surprise = covariances[step] - predicted_covariances[step]
        covariances[step - 1] += gain.swapaxes(1, 2) @ surprise @ gain
    return Gaussian(np.moveaxis(means, 1, -1), np.moveaxis(covariances, 1, -1))  # type: ignore[arg-type]

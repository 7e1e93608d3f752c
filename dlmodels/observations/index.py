"""Lognormal abundance indices, with catchability q integrated out."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from dlmodels.base.lognormal import index_variance
from dlmodels.priors.parameters import Parameters


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Index:
    """Every index of one stock. Padding observations belong to no index."""

    row: Any
    """[observation]: the year, counted from the first catch year."""
    fraction: Any
    """[observation]: how much of that year had passed."""
    log_value: Any
    log_se: Any
    membership: Any
    """[index, observation]: 1 where the observation is of that index."""
    flat_q: Any
    """[index]: whether log q has a flat prior."""
    log_q_mean: Any
    log_q_sd: Any
    """[index]: with `log_q_mean`, a normal prior on log q. Both are 0 where q is a parameter."""
    added_to_se: Any
    """Whether the extra SD is added to `log_se`, as in Stock Synthesis, rather than in squares."""
    names: tuple[str, ...] = field(metadata={"static": True})

    def only(self, kept: np.ndarray) -> "Index":
        """The same arrays, in which only the observations marked in `kept` count.

        An index that is left with none has a likelihood of one, and no q worth the name.
        """
        padding = self.membership.shape[1] - len(kept)
        return replace(self, membership=self.membership * np.pad(kept, (0, padding)))

    def fit(self, parameters: Parameters, abundance: Array) -> dict[str, Array]:
        """Score `abundance`, of shape [observation, draw], against the indices.

        Returns, as [index, draw], the `log_likelihood` with q integrated out, and the
        `log_q_mean` and `log_q_sd` of the normal posterior of log q given each draw.

        With residuals r = log(value / abundance) and weights w = 1 / variance, the
        likelihood is a part free of q times a normal density of log q, whose mean is the weighted
        mean of r and whose variance is 1 / sum(w).
        """
        ones = jnp.ones(abundance.shape[1])
        extra_sd = jnp.stack([parameters[f"extra_sd[{name}]"] for name in self.names])
        known_q = jnp.stack([parameters.get(f"q[{name}]", ones) for name in self.names])
        prior_mean = self.log_q_mean[:, None] + jnp.log(known_q)
        prior_variance = self.log_q_sd[:, None] ** 2

        extra_sd = self.membership.T @ extra_sd
        variance = index_variance(self.log_se[:, None], extra_sd, self.added_to_se)
        # One that does not count has no extra SD, and may have no error of its own.
        variance += 1 - jnp.sum(self.membership, axis=0)[:, None]
        residual = self.log_value[:, None] - jnp.log(jnp.where(abundance > 0, abundance, 1.0))
        precision = self.membership @ (1 / variance)
        mean_variance = 1 / jnp.where(precision > 0, precision, 1.0)
        mean = mean_variance * (self.membership @ (residual / variance))
        scatter = self.membership @ _log_normal(residual - self.membership.T @ mean, variance)
        shape = scatter + jnp.log(2 * math.pi * mean_variance) / 2
        level = _log_normal(mean - prior_mean, mean_variance + prior_variance)

        flat = self.flat_q[:, None]
        trust = jnp.where(flat, 1.0, prior_variance / (prior_variance + mean_variance))
        trust *= precision > 0
        # The square root has no derivative at zero, where q is known and its SD stays zero.
        log_q_variance = trust * mean_variance
        uncertain = log_q_variance != 0
        return {
            "log_likelihood": jnp.where(precision > 0, shape + jnp.where(flat, 0.0, level), 0.0),
            "log_q_mean": prior_mean + trust * (mean - prior_mean),
            "log_q_sd": uncertain * jnp.sqrt(jnp.where(uncertain, log_q_variance, 1.0)),
        }


def _log_normal(deviation: Array, variance: Array) -> Array:
    return -(deviation**2 / variance + jnp.log(2 * math.pi * variance)) / 2

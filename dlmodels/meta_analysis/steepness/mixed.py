"""The non-linear mixed-effects method, by marginal likelihood (Punt & Dorn 2014, section 2.1.1).

A stock's likelihood often levels off towards a steepness of 1, where the normal approximations of
packages such as nlme fail. So each logit is integrated on a grid instead.

A position is mu, tau, each stock's log R0 and each stock's log sigma. The likelihood is even in
tau, so leaving tau unbounded makes an estimate of zero an ordinary smooth optimum.
"""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
from jax import Array
from jaxtyping import Float

from dlmodels.meta_analysis.pairs import Pairs
from dlmodels.meta_analysis.steepness.fit import (
    EDGES,
    PLATEAU,
    SteepnessFit,
    moments,
    predictive,
    steepness_at,
)
from inference.compiled.program import compiled
from inference.devices import map_threads
from inference.optimise import descend
from inference.posterior import Check

_STARTS = ((-0.5, 1.0), (2.0, 2.0), (1.0, 0.1))
_NODE_COUNTS = (129, 513, 2049)
_QUADRATURE_TOLERANCE, _GRADIENT_TOLERANCE = 0.002, 0.01

_Position = Float[Any, " parameter"]
_Included = Float[Any, " stock"]
"""1 for a stock that is fitted, and 0 for one that is left out."""


class _Optimum(NamedTuple):
    position: _Position
    log_likelihood: Float[np.ndarray, ""]
    gradient: Float[np.ndarray, ""]
    quadrature_error: Float[np.ndarray, ""]


def _joint(
    position: _Position, pairs: Pairs, nodes: int
) -> tuple[Float[Array, "node 1"], Float[Array, "node stock"]]:
    """The steepness at each node, and the log of its probability times the likelihood."""
    normals = jnp.linspace(-6.4, 6.4, nodes)[:, None]
    steepness = steepness_at(position[0] + position[1] * normals, jax.nn.sigmoid)
    log_r0, log_sigma = position[2:].reshape(2, -1)
    log_likelihood = pairs.log_likelihood(steepness, jnp.exp(log_r0), log_sigma)
    return steepness, log_likelihood + jax.nn.log_softmax(-(normals**2) / 2, axis=0)


def marginal_log_likelihood(
    position: _Position, pairs: Pairs, included: _Included, nodes: int
) -> Array:
    """The log likelihood of the `included` stocks, with their steepness integrated out."""
    return included @ jax.nn.logsumexp(_joint(position, pairs, nodes)[1], axis=0)


@compiled(3)
def _climb(start: _Position, pairs: Pairs, included: _Included, nodes: int) -> tuple[Array, ...]:
    def loss(position: _Position) -> Array:
        return -marginal_log_likelihood(position, pairs, included, nodes)

    position, value, gradient = descend(loss, start, *jax.value_and_grad(loss)(start))
    finer = marginal_log_likelihood(position, pairs, included, 3 * nodes)
    return position, -value, jnp.max(jnp.abs(gradient)), jnp.abs(finer + value)


def _maximise(pairs: Pairs, starts: list[_Position], included: _Included) -> list[_Optimum]:
    """The distinct optima from these starts, best first, on a grid fine enough for the best."""
    for nodes in _NODE_COUNTS:
        found = [_Optimum(*map(np.asarray, _climb(x, pairs, included, nodes))) for x in starts]
        found.sort(key=lambda optimum: -optimum.log_likelihood)
        gains = -np.diff([optimum.log_likelihood for optimum in found], prepend=np.inf)
        found = [optimum for optimum, gain in zip(found, gains, strict=True) if gain > 1e-3]
        if found[0].quadrature_error <= _QUADRATURE_TOLERANCE:
            break
        starts = [optimum.position for optimum in found]
    return found


def _starts(pairs: Pairs) -> list[_Position]:
    log_sigma = np.log(np.std(pairs.log_recruits, axis=1, where=pairs.present > 0) + 0.01)
    return [np.concatenate([start, np.zeros_like(log_sigma), log_sigma]) for start in _STARTS]


@compiled(2)
def _conditional(
    position: _Position, pairs: Pairs, nodes: int
) -> tuple[Float[Array, "1 node"], Float[Array, "stock node"]]:
    """Steepness at the nodes, and its probabilities given each stock's data."""
    steepness, joint = _joint(position, pairs, nodes)
    return steepness.T, jax.nn.softmax(joint, axis=0).T


def fit_mixed(pairs: Pairs, leave_one_out: bool) -> SteepnessFit:
    """The maximum-likelihood fit. The predictions take its mu and tau as known."""
    count = len(pairs.typical)
    subsets = [np.ones(count)]
    if leave_one_out:
        subsets.extend(1 - np.eye(count))
    search = partial(_maximise, pairs, _starts(pairs))
    fits = [found[0] for found in map_threads(search, subsets)]
    position = fits[0].position
    with jax.enable_x64(True):
        own = moments(*map(np.asarray, _conditional(position, pairs, _NODE_COUNTS[-1])))
    log_r0, log_sigma = position[2:].reshape(2, -1)
    r0 = np.exp(np.clip(log_r0, -50, 50))
    estimates = pd.DataFrame([{"mu": fit.position[0], "tau": abs(fit.position[1])} for fit in fits])
    predictions = [predictive(row.mu, row.tau) for row in estimates.itertuples()]
    table = pd.DataFrame([new for new, _ in predictions], dtype=float).join(estimates)
    diagnostics = {
        "log_likelihood": fits[0].log_likelihood,
        "largest_gradient": max(fit.gradient for fit in fits),
        "quadrature_error": max(fit.quadrature_error for fit in fits),
        "largest_estimate": np.abs(position[:2]).max(),
    }
    remedy = "The likelihood has no clear peak: use the method bayes."
    limits = {
        "largest_estimate": ("The larger of mu and tau, in size,", PLATEAU),
        "largest_gradient": ("The gradient left at an optimum", _GRADIENT_TOLERANCE),
        "quadrature_error": ("The grid's error in the log-likelihood", 10 * _QUADRATURE_TOLERANCE),
    }
    return SteepnessFit(
        *predictions[0],
        parameters={name: {"mean": float(estimates.at[0, name])} for name in estimates},
        stocks=pd.DataFrame({"steepness": own["mean"], "steepness_sd": own["sd"]}).assign(
            r0=r0 * pairs.typical, sigma=np.exp(log_sigma)
        ),
        leave_one_out=table[1:].reset_index(drop=True) if leave_one_out else None,
        log_likelihood=pairs.log_likelihood(EDGES[:, None], r0, log_sigma).T,
        checks=tuple(
            Check(label, diagnostics[key], "at most", limit, remedy)
            for key, (label, limit) in limits.items()
        ),
        diagnostics=diagnostics,
    )

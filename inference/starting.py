"""Feasible points from which gradient-based methods set out."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float, Int, PRNGKeyArray

from inference import weights as weighting
from inference.importance import without_undefined
from inference.posterior import Posterior
from inference.target import Positions, Target

CANDIDATES = 2000
_ATTEMPTS = 25
_POOL = 40


class NoFeasiblePoint(ValueError):
    """The likelihood was zero wherever it was tried."""


@jax.jit
def _score(target: Target, positions: Positions) -> Float[Array, " draw"]:
    return without_undefined(target.evaluate(positions))[0]


def score(target: Target, positions: Float[Any, "draw dimension"]) -> Float[np.ndarray, " draw"]:
    """The log likelihood of any number of positions, by one compiled program. NaN is infeasible."""
    count = len(positions)
    batches = np.resize(positions, (-(-count // CANDIDATES), CANDIDATES, target.dimension))
    return np.concatenate([_score(target, batch) for batch in batches])[:count]


@jax.jit
def _draw(target: Target, key: PRNGKeyArray) -> Positions:
    return target.draw_prior(key, CANDIDATES)


@partial(jax.jit, static_argnums=2)
def _choose(
    key: PRNGKeyArray, log_likelihood: Float[Array, " draw"], count: int
) -> Int[Array, " count"]:
    feasible = jnp.sum(jnp.isfinite(log_likelihood))
    power = weighting.tempering_power(log_likelihood, jnp.minimum(_POOL, feasible / 2))
    return weighting.resample(key, weighting.powered(log_likelihood, power), count)


def starting_points(
    target: Target, key: PRNGKeyArray, count: int, start: Posterior | None
) -> tuple[Positions, bool]:
    """Feasible positions, and whether any candidate was infeasible.

    They are chosen among the few dozen best-fitting draws, of the prior or of `start`. From the
    prior that leaves them more spread out than the posterior, which R-hat needs.
    """
    for attempt in range(_ATTEMPTS):
        draw_key, choice_key = jax.random.split(jax.random.fold_in(key, attempt))
        if start is None or attempt:
            positions = _draw(target, draw_key)
        else:
            earlier = jnp.reshape(start.positions, (-1, target.dimension))
            positions = jax.random.choice(draw_key, earlier, (CANDIDATES,))
        log_likelihood = score(target, positions)
        feasible = np.isfinite(log_likelihood)
        if feasible.any():
            return positions[_choose(choice_key, log_likelihood, count)], not feasible.all()
    raise NoFeasiblePoint(
        f"None of {_ATTEMPTS * CANDIDATES:,} prior draws is feasible. Check the priors and the "
        "likelihood."
    )

"""Feasible points from which gradient-based methods set out."""

from typing import Any

import numpy as np
from jaxtyping import Float

from inference import weights as weighting
from inference.host import HostTarget
from inference.importance import without_undefined
from inference.posterior import Posterior
from inference.target import Target

CANDIDATES = 2000
_ATTEMPTS = 25
_POOL = 40


class NoFeasiblePoint(ValueError):
    """The likelihood was zero wherever it was tried."""


def score(target: Target, positions: Float[Any, "draw dimension"]) -> Float[np.ndarray, " draw"]:
    """The log likelihood of any number of positions, by one compiled program. NaN is infeasible."""
    return np.asarray(without_undefined(HostTarget.of(target).evaluate(np.asarray(positions)))[0])


@np.errstate(all="ignore")  # as in JAX: a draw far out in a prior's tail may overflow
def starting_points(
    target: Target, generator: np.random.Generator, count: int, start: Posterior | None
) -> Float[np.ndarray, "draw dimension"]:
    """Feasible positions, chosen among the few dozen best-fitting draws of the prior or `start`.

    From the prior that leaves them more spread out than the posterior, which R-hat needs.
    """
    for attempt in range(_ATTEMPTS):
        if start is None or attempt:
            positions = HostTarget.of(target).draw_prior(generator, CANDIDATES)
        else:
            earlier = np.reshape(start.positions, (-1, target.dimension))
            positions = generator.choice(earlier, CANDIDATES)
        log_likelihood = score(target, positions)
        if feasible := np.sum(np.isfinite(log_likelihood)):
            power = weighting.tempering_power(log_likelihood, np.minimum(_POOL, feasible / 2))
            log_weights = weighting.powered(log_likelihood, power)
            return positions[weighting.resample(generator, log_weights, count)]
    raise NoFeasiblePoint(
        f"None of {_ATTEMPTS * CANDIDATES:,} prior draws is feasible. Check the priors and the "
        "likelihood."
    )

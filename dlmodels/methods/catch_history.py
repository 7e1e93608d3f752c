"""The catch series as the methods see it, with its optional uncertainty."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from dlmodels.priors.parameters import Parameters

CATCH_SHOCKS = "catch_shocks"
"""The parameter that holds a draw's independent standard normal shocks, one for each year."""


class CatchHistory(NamedTuple):
    """Reported catch. Years past the last are zeros, so that stocks share compiled code."""

    catch: Any
    """[year, fleet], in the stock's units."""
    year_count: Any
    """The number of real years. It is also the row of the advice year."""
    log_sd: Any
    """[year]: the standard deviation of log true catch."""
    correlation: Any
    """The correlation of the errors in consecutive years."""

    def multipliers(self, parameters: Parameters) -> Array | None:
        """True over reported catch as [year, draw], or None if catch is taken as known.

        The errors are a stationary first-order autoregression, e(t) = r e(t-1) +
        sqrt(1 - r^2) shock(t), and the multiplier exp(s e - s^2 / 2) has mean one.
        """
        if CATCH_SHOCKS not in parameters:
            return None
        shocks = parameters[CATCH_SHOCKS].T
        shocks = jnp.pad(shocks, [(0, self.catch.shape[0] - shocks.shape[0]), (0, 0)])

        def step(error: Array, shock: Array) -> tuple[Array, Array]:
            return self.correlation * error + jnp.sqrt(1 - self.correlation**2) * shock, error

        _, errors = lax.scan(step, shocks[0], jnp.roll(shocks, -1, axis=0))
        log_sd = self.log_sd[:, None]
        return jnp.exp(log_sd * errors - log_sd**2 / 2)

    def total(self, multipliers: Array | None) -> Array:
        """Catch of all fleets as [year, draw], or as [year, 1] without multipliers."""
        reported = jnp.sum(self.catch, axis=1, keepdims=True)
        return reported if multipliers is None else reported * multipliers

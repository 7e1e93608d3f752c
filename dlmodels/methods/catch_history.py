"""The catch series as the methods see it, with its optional uncertainty."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, Int

from dlmodels.priors.parameters import Parameters

CATCH_SHOCKS = "catch_shocks"
"""The parameter that holds a draw's independent standard normal shocks, one for each year."""


class CatchHistory(NamedTuple):
    """Reported catch. Years past the last are zeros, so that stocks share compiled code."""

    catch: Float[Any, "year gear"]
    """In the stock's units."""
    year_count: Int[Any, ""]
    """The number of real years. It is also the row of the advice year."""
    log_sd: Float[Any, " year"]
    """The standard deviation of log true catch."""
    correlation: Float[Any, ""]
    """The correlation of the errors in consecutive years."""

    def with_catch(self, catch: Float[Any, "year ..."]) -> "CatchHistory":
        """The same shapes with another catch, of as many years or fewer.

        A total is shared among the gears as that year's catch was or, if it had none, as all
        years' catch was.
        """
        traced = any(isinstance(values, jax.core.Tracer) for values in (catch, self.catch))
        arrays: Any = jnp if traced else np
        if catch.ndim == 1:
            own = self.catch[: len(catch)]
            weights = arrays.where(own.any(axis=1, keepdims=True), own, self.catch.sum(axis=0))
            catch = weights / weights.sum(axis=1, keepdims=True) * catch[:, None]
        padded = arrays.pad(catch, [(0, len(self.catch) - len(catch)), (0, 0)])
        return self._replace(catch=padded, year_count=np.int64(len(catch)))

    def last_fished_row(self) -> Int[Array, ""]:
        """The last year that had any catch."""
        return jnp.max(jnp.where(jnp.any(self.catch > 0, axis=1), jnp.arange(len(self.catch)), 0))

    def multipliers(self, parameters: Parameters) -> Float[Array, "year draw"] | None:
        """True over reported catch, or None if catch is taken as known.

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

    def total(self, multipliers: Float[Array, "year draw"] | None) -> Float[Array, "year _"]:
        """The catch of all gears. Without multipliers it has one column."""
        reported = jnp.sum(self.catch, axis=1, keepdims=True)
        return reported if multipliers is None else reported * multipliers

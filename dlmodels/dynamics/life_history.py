"""From growth and curves to the vectors at age that the population runs on.

Each is a mean over the lengths of an age, never the value at its mean length.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike
from jaxtyping import Float

from dlmodels.dynamics.curves import Curve, Fecundity
from dlmodels.dynamics.growth import Growth, age_length_key
from dlmodels.dynamics.shapes import Scalar


class Sex(NamedTuple):
    """The size of the fish of one sex."""

    growth: Growth | None
    """None if every curve is in age."""
    weight: Curve
    mid_year_weight: Curve
    """It differs from `weight` only where both are given at age."""


class LifeHistory(NamedTuple):
    """One stock's biology, apart from mortality and recruitment."""

    ages: Float[Any, " age"]
    """0, 1, ... up to the plus group."""
    edges: Float[Any, " bin"]
    """The lower edges of equal length bins."""
    sexes: tuple[Sex, ...]
    """The first spawns."""
    maturity: Curve
    fecundity: Fecundity
    first_mature_age: Scalar
    first_selected_age: Scalar

    def _mean(self, sex: Sex, fraction: ArrayLike, values: Array) -> Array:
        if sex.growth is None:
            return jnp.broadcast_to(values, (len(self.ages), len(self.edges)))[:, 0]
        key = age_length_key(sex.growth, self.edges, len(self.ages) - 1, fraction)
        return jnp.sum(key * values, axis=1)

    def _lengths(self) -> Array:
        return self.edges + (self.edges[1] - self.edges[0]) / 2

    def _values(self, curve: Curve) -> Array:
        return curve.values(self.ages[:, None], self._lengths())

    def spawning_output(self) -> Float[Array, " age"]:
        """The output of one female, mature or not, on 1 January."""
        female = self.sexes[0]
        eggs = self.fecundity.eggs(self._lengths(), self._values(female.weight))
        output = self._mean(female, 0.0, self._values(self.maturity) * eggs)
        return jnp.where(self.ages >= self.first_mature_age, output, 0.0)

    def weight(self) -> Float[Array, "sex age"]:
        """Weight on 1 January."""
        return jnp.stack([self._mean(sex, 0.0, self._values(sex.weight)) for sex in self.sexes])

    def selected(
        self, selectivity: Curve, fraction: ArrayLike
    ) -> tuple[Float[Array, "sex age"], Float[Array, "sex age"]]:
        """The number and the weight that a gear selects for each fish."""
        chosen = jnp.where(
            self.ages[:, None] >= self.first_selected_age, self._values(selectivity), 0.0
        )
        numbers, weights = [], []
        for sex in self.sexes:
            start, middle = self._values(sex.weight), self._values(sex.mid_year_weight)
            weight = jnp.maximum(start + 2 * fraction * (middle - start), 0)
            numbers.append(self._mean(sex, fraction, chosen))
            weights.append(self._mean(sex, fraction, chosen * weight))
        return jnp.stack(numbers), jnp.stack(weights)

"""Maturity, selectivity, weight and fecundity, as functions of length or of age.

Each `values` broadcasts to [age, bin], so that a curve in length and one in age combine alike.
"""

from typing import Any, NamedTuple, Protocol

import jax
import jax.numpy as jnp
from jax import Array
from jaxtyping import Float

from dlmodels.dynamics.shapes import Scalar

Ages = Float[Array, "age 1"]
Lengths = Float[Array, " bin"]


class Curve(Protocol):
    """A pytree of parameters."""

    def values(self, ages: Ages, lengths: Lengths) -> Array:
        """The curve at whole ages and at the midpoints of the length bins."""


class AtAge(NamedTuple):
    """A value for each age."""

    by_age: Float[Any, " age"]

    def values(self, ages: Ages, lengths: Lengths) -> Array:
        return jnp.asarray(self.by_age)[:, None]


class AtLength(NamedTuple):
    """A value for each length bin."""

    by_bin: Float[Any, " bin"]

    def values(self, ages: Ages, lengths: Lengths) -> Array:
        return jnp.asarray(self.by_bin)


class LogisticInLength(NamedTuple):
    """1 / (1 + exp(slope (length - midpoint))). It rises if the slope is negative."""

    midpoint: Scalar
    slope: Scalar

    def values(self, ages: Ages, lengths: Lengths) -> Array:
        return jax.nn.sigmoid(-self.slope * (lengths - self.midpoint))


class LogisticInAge(NamedTuple):
    """The same in age."""

    midpoint: Scalar
    slope: Scalar

    def values(self, ages: Ages, lengths: Lengths) -> Array:
        return jax.nn.sigmoid(-self.slope * (ages - self.midpoint))


class PowerOfLength(NamedTuple):
    """a length^b."""

    a: Scalar
    b: Scalar

    def values(self, ages: Ages, lengths: Lengths) -> Array:
        return self.a * lengths**self.b


class DoubleNormal(NamedTuple):
    """Pattern 24 of Stock Synthesis, with its six parameters in their order and on their scales."""

    peak: Scalar
    logit_plateau: Scalar
    log_rise: Scalar
    log_fall: Scalar
    logit_first: Scalar
    logit_last: Scalar
    """With `logit_first`, selectivity in the end bins. -999 leaves that end to its normal curve."""

    def values(self, ages: Ages, lengths: Lengths) -> Array:
        sigmoid = jax.nn.sigmoid
        shoulder = self.peak + lengths[1] - lengths[0]
        plateau_end = shoulder + (0.99 * lengths[-1] - shoulder) * sigmoid(self.logit_plateau)
        rise = jnp.exp(-((lengths - self.peak) ** 2) / jnp.exp(self.log_rise))
        fall = jnp.exp(-((lengths - plateau_end) ** 2) / jnp.exp(self.log_fall))

        def pinned(limb: Array, end: int, logit: Array) -> Array:
            stretched = 1 - sigmoid(-logit) * (1 - limb) / jnp.maximum(1 - limb[end], 1e-300)
            return jnp.where(logit <= -999, limb, stretched)

        def past(length: Array) -> Array:
            return sigmoid(20 * (lengths - length) / (1 + jnp.abs(lengths - length)))

        rise, fall = pinned(rise, 0, self.logit_first), pinned(fall, -1, self.logit_last)
        after_peak = 1 + past(plateau_end) * (fall - 1)
        return jnp.clip(rise + past(self.peak) * (after_peak - rise), 0, 1)


class Product(NamedTuple):
    """One curve times another, such as one in length and one in age."""

    first: Curve
    second: Curve

    def values(self, ages: Ages, lengths: Lengths) -> Array:
        return self.first.values(ages, lengths) * self.second.values(ages, lengths)


class Fecundity(NamedTuple):
    """Eggs of a mature female: a + b length^c weight^d + e weight, which holds the usual forms.

    A line with a negative intercept gives no eggs to the fish that are too small to reach zero.
    """

    constant: Scalar
    factor: Scalar
    length_power: Scalar
    weight_power: Scalar
    per_weight: Scalar

    def eggs(self, lengths: Array, weights: Array) -> Array:
        # A fish of no weight would otherwise put a NaN in the gradient.
        weights = jnp.maximum(weights, 1e-30)
        curved = self.factor * lengths**self.length_power * weights**self.weight_power
        eggs = self.constant + curved + self.per_weight * weights
        return jnp.where(self.constant < 0, jnp.maximum(eggs, 0), eggs)

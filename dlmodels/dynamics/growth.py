"""Length at age and its spread, by the conventions of Stock Synthesis (Methot & Wetzel 2013).

Lengths are in one unit throughout, usually cm. Ages are in years, from 0 to the plus group.
"""

import math
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.scipy.special import ndtr
from jax.typing import ArrayLike
from jaxtyping import Float

from dlmodels.dynamics.shapes import Scalar


class Growth(NamedTuple):
    """The von Bertalanffy curve of one sex."""

    young_age: Scalar
    young_length: Scalar
    """The curve passes through this length at `young_age`. Before it, growth is linear."""
    linf: Scalar
    growth_rate: Scalar
    """Per year."""
    old_age: Scalar
    young_spread: Scalar
    old_spread: Scalar
    """The CV of length up to `young_age`, and from `old_age` on. Between, it follows length."""
    plus_decay: Scalar | None
    """The mortality, per year, that weights the ages within the plus group. None gives the rule
    of Stock Synthesis 3.24."""
    spread_is_sd: Scalar = 0.0
    """1 if the spreads are SDs, and not CVs."""
    spread_by_age: Scalar = 0.0
    """1 if the spread between the two ages follows age, and not length."""


def linf_through(first: float, second: float, growth_rate: float, years: float) -> float:
    """The asymptotic length of fish that grow from `first` to `second` in so many years."""
    return first + (second - first) / -math.expm1(-max(growth_rate * years, 1e-9))


def _on_curve(growth: Growth, age: ArrayLike) -> Array:
    remaining = jnp.exp(-growth.growth_rate * (jnp.asarray(age) - growth.young_age))
    return growth.linf + (growth.young_length - growth.linf) * remaining


def _plus_group_length(growth: Growth, oldest: int) -> Array:
    if growth.plus_decay is None:
        beyond = jnp.arange(oldest + 1)
        entering = _on_curve(growth, oldest)
        lengths = entering + beyond / oldest * (growth.linf - entering)
        return jnp.average(lengths, weights=jnp.exp(-0.2 * beyond))
    beyond = jnp.arange(2 * oldest + 1)
    weights = jnp.exp(-growth.plus_decay * beyond)
    return jnp.average(_on_curve(growth, oldest + beyond), weights=weights)


def mean_length(
    growth: Growth, smallest: ArrayLike, oldest: int, fraction: ArrayLike
) -> Float[Array, " age"]:
    """Mean length by age when `fraction` of the year has passed. Age 0 starts at `smallest`."""
    age = jnp.arange(oldest + 1) + fraction
    share = age / jnp.maximum(growth.young_age, 1e-9)
    larval = smallest + (growth.young_length - smallest) * share
    lengths = jnp.where(age < growth.young_age, larval, _on_curve(growth, age))
    to_grow = growth.linf - _plus_group_length(growth, oldest)
    return lengths.at[-1].set(growth.linf - to_grow * jnp.exp(-growth.growth_rate * fraction))


def age_length_key(
    growth: Growth, edges: Float[Array, " bin"], oldest: int, fraction: ArrayLike
) -> Float[Array, "age bin"]:
    """The share of each age in each length bin.

    `edges` are the bins' lower edges. The first bin is open below and the last above.
    """
    length = mean_length(growth, edges[0], oldest, fraction)
    age = jnp.arange(oldest + 1) + fraction
    span = _on_curve(growth, growth.old_age) - growth.young_length
    years = jnp.minimum(growth.old_age, oldest) - growth.young_age
    by_age = jnp.minimum((age - growth.young_age) / years, 1.0)
    progress = jnp.where(age >= growth.old_age, 1.0, (length - growth.young_length) / span)
    progress = jnp.where(growth.spread_by_age, by_age, progress)
    progress = jnp.where(age < growth.young_age, 0.0, progress)
    spread = growth.young_spread + progress * (growth.old_spread - growth.young_spread)
    # A first edge of zero would give newborn fish no spread to divide by.
    sd = jnp.maximum(spread * jnp.where(growth.spread_is_sd, 1.0, length), 1e-9 * growth.linf)
    below = ndtr((edges[1:] - length[:, None]) / sd[:, None])
    return jnp.diff(below, axis=1, prepend=0.0, append=1.0)

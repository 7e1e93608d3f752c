"""Minus the log density of one position, as gradient-based methods use it."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array
from jaxtyping import Float

from inference.host import Prepared
from inference.target import Position, Positions, Target
from inference.weights import Scalar

# With few parameters forward mode is no more arithmetic, stores nothing between the steps of a
# loop, and takes any likelihood, even one with a loop of unknown length.
_MOST_FORWARD_DIMENSIONS = 8


def _differentiated(
    target: Target, positions: Positions, forward: bool
) -> tuple[Float[Array, " draw"], Positions]:
    if not forward or positions.shape[1] > _MOST_FORWARD_DIMENSIONS:
        values, pull_back = jax.vjp(target.log_density, positions)
        return values, pull_back(jnp.ones_like(values))[0]

    def along(axis: Position) -> tuple[Array, Array]:
        return jax.jvp(target.log_density, (positions,), (jnp.broadcast_to(axis, positions.shape),))

    return jax.vmap(along, out_axes=(None, 1))(jnp.eye(positions.shape[1], dtype=positions.dtype))


def log_densities_and_gradients(
    target: Target, positions: Positions
) -> tuple[Float[Array, " draw"], Positions]:
    """The log density at each of many positions, and its gradient."""
    return _differentiated(target, positions, not isinstance(target.log_likelihood, Prepared))


def value_and_gradient(target: Target, position: Position) -> tuple[Scalar, Position]:
    """The potential at `position`, and its gradient."""
    values, gradients = _differentiated(target, position[None], forward=True)
    return -values[0], -gradients[0]


def potential_of(target: Target) -> Callable[[Position], Scalar]:
    """The potential, for libraries that take its gradient themselves."""

    @jax.custom_jvp
    def potential(position: Position) -> Scalar:
        return -target.log_density(position[None])[0]

    @potential.defjvp
    def _(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
        value, gradient = value_and_gradient(target, primals[0])
        return value, gradient @ tangents[0]

    return potential

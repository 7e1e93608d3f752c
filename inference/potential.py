"""Minus the log density of one position, as gradient-based methods use it."""

from collections.abc import Callable

import jax
from jax import Array

from inference.target import Position, Target
from inference.weights import Scalar

# With few parameters forward mode is no more arithmetic, and it stores nothing between the steps
# of a loop. Through DB-SRA's solve it is up to three times quicker.
_MOST_FORWARD_DIMENSIONS = 8


def value_and_gradient(target: Target, position: Position) -> tuple[Scalar, Position]:
    """The potential at `position`, and its gradient by whichever mode is quicker."""

    def twice(point: Array) -> tuple[Array, Array]:
        value = -target.log_density(point[None])[0]
        return value, value

    differentiate = jax.jacfwd if len(position) <= _MOST_FORWARD_DIMENSIONS else jax.grad
    gradient, value = differentiate(twice, has_aux=True)(position)
    return value, gradient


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

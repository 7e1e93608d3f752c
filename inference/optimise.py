"""Minimising a smooth function with Optax."""

from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
import optax
from jax import Array, lax
from jaxtyping import Float

_MOST_STEPS = 300
_GRADIENT_TOLERANCE = 1e-6

_Vector = Float[Array, " dimension"]
_Scalar = Float[Array, ""]


def descend(
    function: Callable[[_Vector], _Scalar], position: _Vector, value: _Scalar, gradient: _Vector
) -> tuple[_Vector, _Scalar, _Vector]:
    """L-BFGS from a position with this value and gradient, until it stops gaining.

    Returns the last position, its value and its gradient. Call it inside `jit`.
    """
    optimiser = optax.lbfgs()

    def step(carry: tuple[Any, ...]) -> tuple[Any, ...]:
        position, value, gradient, state, _ = carry
        update, state = optimiser.update(
            gradient, state, position, value=value, grad=gradient, value_fn=function
        )
        reached, slope = optax.tree.get(state, "value"), optax.tree.get(state, "grad")
        improved = reached < value
        going = improved & (jnp.linalg.norm(slope) > _GRADIENT_TOLERANCE)
        going &= optax.tree.get(state, "count") < _MOST_STEPS
        pairs = (position + update, position), (reached, value), (slope, gradient)
        return *(jnp.where(improved, new, old) for new, old in pairs), state, going

    start = (position, value, gradient, optimiser.init(position), jnp.asarray(True))
    return lax.while_loop(lambda carry: carry[-1], step, start)[:3]

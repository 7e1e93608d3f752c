"""What the populations' projections share.

A projection holds NumPy arrays. It is also a pytree, whose steps can be traced and differentiated.
"""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np
from jaxtyping import Float

from dlmodels.priors.parameters import Values
from inference.compiled.program import compiled

CURVE_STATUS = np.linspace(0, 1, 51)
"""Where `production` gives the equilibrium catch."""
CURVE_DRAWS = 512


@compiled(0)
def call_compiled(function: Callable[..., Any], *arguments: Any) -> Any:
    """`function(*arguments)` as one compiled call."""
    return function(*arguments)


def on_host(values: Any) -> Any:
    """A NumPy array, unless it is being traced."""
    return values if isinstance(values, jax.core.Tracer) else np.asarray(values)


def padded(draws: Float[np.ndarray, "draw ..."], block: int) -> Float[np.ndarray, "... padded"]:
    """Draws on the last axis, repeated up to a whole number of blocks to share compiled code."""
    count = len(draws)
    return np.moveaxis(draws[np.arange(count + -count % block) % count], 0, -1)


def first_padded(draws: Values, count: int, block: int) -> Values:
    """The first `count` draws of each array, `padded`."""
    return {name: padded(values[:count], block) for name, values in draws.items()}

"""The shapes that recur in the dynamics. Draws lie on the last axis."""

from typing import Any

from jaxtyping import Array, Float

Scalar = Float[Any, ""]
"""A constant of one stock: a Python, NumPy or JAX number."""
ByDraw = Float[Array, " draw"]
ByAge = Float[Array, "sex age draw"]
ByFleet = Float[Array, "fleet draw"]
ByYear = Float[Array, "year draw"]

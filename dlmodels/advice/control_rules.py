"""Harvest control rules: the ACL as a share of the ABC, by status.

They use only array methods and operators, so status may be a NumPy or a JAX array.
"""

from itertools import pairwise
from typing import Any, NamedTuple

from jaxtyping import Float


class Ramp(NamedTuple):
    """The 40-10 rule and its kin. Catch falls in a straight line from `top` to none at `bottom`."""

    top: Float[Any, ""]
    bottom: Float[Any, ""]

    def share(self, status: Any) -> Any:
        status = status.clip(self.bottom + 1e-300, self.top)
        return self.top / status * (status - self.bottom) / (self.top - self.bottom)


class Points(NamedTuple):
    """Straight lines between points, and level beyond them."""

    statuses: tuple[float, ...]
    shares: tuple[float, ...]

    def share(self, status: Any) -> Any:
        total = self.shares[0] + 0 * status
        for (left, low), (right, high) in pairwise(zip(self.statuses, self.shares, strict=True)):
            total += (high - low) * ((status - left) / (right - left)).clip(0, 1)
        return total


ControlRule = Ramp | Points

NO_RULE = Points((0.0,), (1.0,))

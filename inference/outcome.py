"""How a search for a root can end. Reports read it, so it does not import JAX."""

from enum import IntEnum


class Outcome(IntEnum):
    """How the search for one root ended."""

    FOUND = 0
    INFEASIBLE = 1  # the slack ran out before the residual reached zero
    NO_CROSSING = 2  # the margin is never positive
    UNRESOLVED = 3  # a jump, a NaN, or too many steps

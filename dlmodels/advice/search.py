"""The most that can be taken for a stated risk."""

from collections.abc import Callable

_DOUBLINGS, _HALVINGS = 20, 12


def largest_allowed(allowed: Callable[[float], bool], guess: float) -> float | None:
    """By bisection, to one part in 4,000 of `guess` or better. None if even zero is too much."""
    if not allowed(0.0):
        return None
    low, high = 0.0, guess
    for _ in range(_DOUBLINGS):
        if not allowed(high):
            break
        low, high = high, 2 * high
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if allowed(middle) else (low, middle)
    return low

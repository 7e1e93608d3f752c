"""The first feasible root of many scalar equations at once.

Each problem is `residual(x) = 0` subject to `slack(x) > 0`, for `x` between 0 and an upper
bound. The search follows `margin = min(residual, slack)`, which is continuous, so a problem
whose constraint binds first converges as quickly as one that has a root.

It is written by hand because a library solver under `vmap` makes every problem wait for the
slowest. Here a fixed number of lanes work through a queue: a lane that finishes takes the next
problem. A problem's iterates depend on that problem alone, never on its neighbours.
"""

from collections.abc import Callable
from enum import IntEnum
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool, Float, Int

TOLERANCE = 1e-9
"""A root is accepted when the residual, and the next step relative to `x`, are both this small."""

STEEP_TOLERANCE = 1e-6
"""The residual accepted once the bracket has closed to neighbouring floating-point numbers."""

_FLOAT32_TOLERANCES = 2e-5, 1e-3
"""In place of those two, where a hundred steps of a model round to about 1e-5."""

_MOST_REFINEMENTS = 200

_Values = Float[Array, " lane"]
_Counts = Int[Array, " lane"]
_Flags = Bool[Array, " lane"]


class Outcome(IntEnum):
    """How the search for one root ended."""

    FOUND = 0
    INFEASIBLE = 1  # the slack ran out before the residual reached zero
    NO_CROSSING = 2  # the margin is never positive
    UNRESOLVED = 3  # a jump, a NaN, or too many steps


class Search(NamedTuple):
    """Where to look."""

    margin_at_zero: Float[Array, " problem"]
    guess: Float[Array, " problem"]
    upper: Float[Array, " problem"]
    """A point where the margin is known to be negative."""
    grid_steps: Int[Array, " problem"]
    """0 if the margin changes sign once. Otherwise the search walks up the grid
    `upper * (k / grid_steps)**2` and refines each change of sign until one is a feasible root."""


class _Lane(NamedTuple):
    """The search for one root. `x` is the point to evaluate next."""

    x: _Values
    lower: _Values
    upper: _Values
    positive_at_lower: _Flags
    last_x: _Values
    last_margin: _Values
    older_x: _Values
    older_margin: _Values
    last_step: _Values
    older_step: _Values
    refinements: _Counts
    walking: _Flags
    grid_index: _Counts
    grid_margin: _Values
    failure: _Counts
    """The outcome to report if the grid runs out."""


def _tolerances(x: _Values) -> tuple[float, float]:
    return _FLOAT32_TOLERANCES if x.dtype == jnp.float32 else (TOLERANCE, STEEP_TOLERANCE)


def _select(condition: _Flags, chosen: _Lane, otherwise: _Lane) -> _Lane:
    return jax.tree.map(lambda a, b: jnp.where(condition, a, b), chosen, otherwise)


def _grid_point(search: Search, index: _Counts) -> _Values:
    return (
        search.upper * (index.astype(search.upper.dtype) / jnp.maximum(search.grid_steps, 1)) ** 2
    )


def _start(search: Search) -> _Lane:
    zero = jnp.zeros_like(search.guess)
    count = jnp.zeros_like(search.grid_steps, dtype=int)
    walking = search.grid_steps > 0
    return _Lane(
        x=jnp.where(walking, _grid_point(search, count + 1), search.guess),
        lower=zero,
        upper=search.upper,
        positive_at_lower=search.margin_at_zero > 0,
        last_x=zero,
        last_margin=search.margin_at_zero,
        older_x=zero,
        older_margin=search.margin_at_zero,
        last_step=zero + jnp.inf,
        older_step=zero + jnp.inf,
        refinements=count,
        walking=walking,
        grid_index=count + 1,
        grid_margin=search.margin_at_zero,
        failure=count + Outcome.NO_CROSSING.value,
    )


def _interpolate(lane: _Lane, margin: _Values) -> _Values:
    """The step to the zero of the inverse quadratic through the last three points (Brent 1973).

    It is the secant step while there are only two, and may be infinite or NaN.
    """
    slope = (lane.x - lane.last_x) / (margin - lane.last_margin)
    older_slope = (lane.last_x - lane.older_x) / (lane.last_margin - lane.older_margin)
    curvature = (slope - older_slope) / (margin - lane.older_margin)
    secant = -margin * slope
    correction = margin * lane.last_margin * curvature
    # A correction as large as the step itself means that the three points straddle a bend.
    return jnp.where(jnp.abs(correction) < jnp.abs(secant), secant + correction, secant)


def _refine(lane: _Lane, margin: _Values) -> tuple[_Lane, _Flags]:
    """Shrink the bracket by one step. Also says whether the sign change is now located."""
    below = (margin > 0) == lane.positive_at_lower
    lower = jnp.where(below, lane.x, lane.lower)
    upper = jnp.where(below, lane.upper, lane.x)
    step = _interpolate(lane, margin)
    proposal = lane.x + step
    trusted = (proposal > lower) & (proposal < upper) & (jnp.abs(step) < lane.older_step / 2)
    following = jnp.where(trusted, proposal, (lower + upper) / 2)
    tolerance, _ = _tolerances(margin)
    converged = (jnp.abs(margin) <= tolerance) & (jnp.abs(step) <= tolerance * lane.x)
    closed = upper - lower <= 2 * jnp.finfo(upper.dtype).eps * upper
    refined = lane._replace(
        x=following,
        lower=lower,
        upper=upper,
        last_x=lane.x,
        last_margin=margin,
        older_x=lane.last_x,
        older_margin=lane.last_margin,
        last_step=jnp.abs(following - lane.x),
        older_step=lane.last_step,
        refinements=lane.refinements + 1,
        walking=jnp.zeros_like(lane.walking),
    )
    return refined, converged | closed | (lane.refinements >= _MOST_REFINEMENTS)


def _advance(
    lane: _Lane, search: Search, residual: _Values, slack: _Values
) -> tuple[_Lane, _Flags, _Counts]:
    """Take in the evaluation at `lane.x`. Returns the next state, `finished` and the outcome."""
    margin = jnp.minimum(residual, slack)
    still_walking = lane.walking & ((margin > 0) == lane.positive_at_lower)
    lane = lane._replace(
        grid_margin=jnp.where(lane.walking, margin, lane.grid_margin),
        upper=jnp.where(lane.walking, lane.x, lane.upper),
    )
    refined, located = _refine(lane, margin)
    located &= ~still_walking
    _, steep = _tolerances(residual)
    found = located & (jnp.abs(residual) <= steep) & (slack > 0) & (residual <= slack)
    reason = jnp.where(slack < residual, Outcome.INFEASIBLE.value, Outcome.UNRESOLVED.value)
    failure = jnp.where(located, reason, lane.failure)

    passed = _grid_point(search, lane.grid_index)
    walked = _start(search._replace(margin_at_zero=lane.grid_margin))._replace(
        x=_grid_point(search, lane.grid_index + 1),
        lower=passed,
        last_x=passed,
        older_x=passed,
        grid_index=lane.grid_index + 1,
        failure=failure,
    )
    walks_on = still_walking | located
    never_positive = (search.grid_steps == 0) & (search.margin_at_zero <= 0)
    broken = jnp.isnan(margin)
    finished = found | broken | never_positive | (walks_on & (lane.grid_index >= search.grid_steps))
    outcome = jnp.where(found, Outcome.FOUND.value, failure)
    outcome = jnp.where(never_positive, Outcome.NO_CROSSING.value, outcome)
    outcome = jnp.where(broken, Outcome.UNRESOLVED.value, outcome)
    return _select(walks_on, walked, refined), finished, outcome


def find_roots(
    probe: Callable[[Any, _Values], tuple[_Values, _Values]],
    problems: Any,
    search: Search,
    lanes: int,
) -> tuple[Float[Array, " problem"], Int[Array, " problem"]]:
    """The smallest feasible root of each problem, and its `Outcome`.

    Args:
        probe: maps some of the problems and a point for each to `(residual, slack)`, both of
            order one. It must not close over values that are being differentiated.
        problems: a pytree with one problem at each position of the last axis.
        search: where to look.
        lanes: how many problems to evaluate at once.

    The root means nothing unless the outcome is `FOUND`. It carries no derivative: see
    `inference.implicit`.
    """
    problems, search = lax.stop_gradient((problems, search))
    count = search.guess.shape[0]
    lanes = min(lanes, count)
    # Long walks go first, so that none is left to run alone at the end.
    queue = jnp.argsort(-search.grid_steps).astype(int)

    def take(tree: Any, positions: Array) -> Any:
        return jax.tree.map(lambda leaf: jnp.take(leaf, positions, axis=-1, mode="clip"), tree)

    def step(carry: tuple[Any, ...]) -> tuple[Any, ...]:
        lane, active, issued, roots, outcomes = carry
        evaluated = lane.x
        residual, slack = probe(take(problems, active), evaluated)
        lane, finished, outcome = _advance(lane, take(search, active), residual, slack)
        # An idle lane holds the position `count`, and so writes nowhere.
        roots = roots.at[active].set(evaluated, mode="drop")
        outcomes = outcomes.at[active].set(outcome, mode="drop")
        tickets = issued + jnp.cumsum(finished) - 1
        following = jnp.take(queue, tickets, mode="fill", fill_value=count)
        active = jnp.where(finished, following, active)
        lane = _select(finished, _start(take(search, active)), lane)
        return lane, active, tickets[-1] + 1, roots, outcomes

    active = queue[:lanes]
    start = (
        _start(take(search, active)),
        active,
        jnp.asarray(lanes),
        jnp.zeros_like(search.guess),
        jnp.zeros(count, dtype=int),
    )
    *_, roots, outcomes = lax.while_loop(lambda carry: jnp.any(carry[1] < count), step, start)
    return roots, outcomes

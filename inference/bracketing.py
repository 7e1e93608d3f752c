"""The search for one root, a step at a time. Its arrays hold many searches, which never interact.

Each problem is `residual(x) = 0` subject to `slack(x) > 0`, for `x` between 0 and an upper
bound. The search follows `margin = min(residual, slack)`, which is continuous, so a problem
whose constraint binds first converges as quickly as one that has a root.
"""

from enum import IntEnum
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jaxtyping import Bool, Float, Int

TOLERANCE = 1e-9
"""A root is accepted when its residual, and its error relative to `x`, are both this small."""

STEEP_TOLERANCE = 1e-6
"""The residual accepted once the bracket has closed to neighbouring floating-point numbers."""

_FLOAT32_TOLERANCES = 2e-5, 1e-3
"""In place of those two, where a hundred steps of a model round to about 1e-5."""

_MOST_REFINEMENTS = 200

_LAST_STEP, _AMPLE_SLACK = 1e-5, 1e-3
"""A root is taken on trust only from this close, and this far inside the feasible region."""

Values = Float[Array, " lane"]
Counts = Int[Array, " lane"]
Flags = Bool[Array, " lane"]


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
    grid_steps: Int[Array, " problem"] | None = None
    """0 if the margin changes sign once, or None if every margin does. Otherwise the search walks
    up the grid `upper * (k / grid_steps)**2`, and refines each change of sign until one is a
    feasible root."""
    slope: Float[Array, " problem"] | None = None
    """Roughly that of the margin at the guess, where the chord from zero would mislead."""
    grid_from: Float[Array, " problem"] | None = None
    """Where a walk can start, since the margin is known to keep its sign up to there."""


class Lane(NamedTuple):
    """The search for one root. `x` is the point to evaluate next."""

    x: Values
    lower: Values
    upper: Values
    positive_at_lower: Flags
    last_x: Values
    last_margin: Values
    older_x: Values
    older_margin: Values
    last_step: Values
    older_step: Values
    refinements: Counts
    walk: "Walk | None"


class Walk(NamedTuple):
    """How far a search has got along its grid."""

    walking: Flags
    """Whether the next point is one of the grid, rather than a refinement."""
    index: Counts
    margin: Values
    """At the last point of the grid that was evaluated."""
    failure: Counts
    """The outcome to report if the grid runs out."""


def _tolerances(x: Values) -> tuple[float, float]:
    return _FLOAT32_TOLERANCES if x.dtype == jnp.float32 else (TOLERANCE, STEEP_TOLERANCE)


def select(condition: Flags, chosen: Lane, otherwise: Lane) -> Lane:
    return jax.tree.map(lambda a, b: jnp.where(condition, a, b), chosen, otherwise)


def grid_point(search: Search, index: Counts) -> Values:
    assert search.grid_steps is not None
    share = index.astype(search.upper.dtype) / jnp.maximum(search.grid_steps, 1)
    return search.upper * share**2


def _from(search: Search, lower: Values, margin: Values, x: Values, walk: Walk | None) -> Lane:
    """A search that knows only the margin at `lower`."""
    never = jnp.full_like(x, jnp.inf)
    return Lane(
        x=x,
        lower=lower,
        upper=search.upper,
        positive_at_lower=margin > 0,
        last_x=lower,
        last_margin=margin,
        older_x=lower,
        older_margin=margin,
        last_step=never,
        older_step=never,
        refinements=jnp.zeros(x.shape, int),
        walk=walk,
    )


def start(search: Search) -> Lane:
    """Before the first evaluation."""
    x, walk = search.guess, None
    if search.grid_steps is not None:
        share = 0 if search.grid_from is None else jnp.sqrt(search.grid_from / search.upper)
        first = jnp.maximum((share * search.grid_steps).astype(int), 1)
        failure = jnp.full_like(first, Outcome.NO_CROSSING.value)
        walk = Walk(search.grid_steps > 0, first, search.margin_at_zero, failure)
        x = jnp.where(walk.walking, grid_point(search, first), x)
    return _from(search, jnp.zeros_like(x), search.margin_at_zero, x, walk)


def walked_past(search: Search, walk: Walk) -> Lane:
    """A search that has found no root up to the point `walk.index` of its grid."""
    following = walk._replace(walking=jnp.ones_like(walk.walking), index=walk.index + 1)
    lower, x = grid_point(search, walk.index), grid_point(search, following.index)
    return _from(search, lower, walk.margin, x, following)


def _interpolate(lane: Lane, margin: Values) -> tuple[Values, Values]:
    """The secant step to the zero, and its correction by inverse quadratic (Brent 1973).

    The correction is NaN while there are only two points, and either may be infinite.
    """
    slope = (lane.x - lane.last_x) / (margin - lane.last_margin)
    older_slope = (lane.last_x - lane.older_x) / (lane.last_margin - lane.older_margin)
    curvature = (slope - older_slope) / (margin - lane.older_margin)
    return -margin * slope, margin * lane.last_margin * curvature


def _refine(lane: Lane, margin: Values) -> tuple[Lane, Flags, Flags]:
    """Shrink the bracket by one step.

    Also says whether the change of sign is at the point just evaluated, and whether it is sure to
    be at the next.
    """
    below = (margin > 0) == lane.positive_at_lower
    lower = jnp.where(below, lane.x, lane.lower)
    upper = jnp.where(below, lane.upper, lane.x)
    secant, correction = _interpolate(lane, margin)
    # A correction as large as the step itself means that the three points straddle a bend.
    step = jnp.where(jnp.abs(correction) < jnp.abs(secant), secant + correction, secant)
    proposal = lane.x + step
    trusted = (proposal > lower) & (proposal < upper) & (jnp.abs(step) < lane.older_step / 2)
    following = jnp.where(trusted, proposal, (lower + upper) / 2)
    tolerance, _ = _tolerances(margin)
    converged = (jnp.abs(margin) <= tolerance) & (jnp.abs(step) <= tolerance * lane.x)
    closed = upper - lower <= 2 * jnp.finfo(upper.dtype).eps * upper
    # The correction estimates the secant's error, and the corrected step's is smaller still. Where
    # that is within the tolerance, a further evaluation would only confirm it.
    distance = jnp.maximum(jnp.abs(margin), jnp.abs(step) / lane.x)
    foreseen = (distance <= _LAST_STEP) & (jnp.abs(correction / secant) * distance <= tolerance)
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
    )
    located = converged | closed | (lane.refinements >= _MOST_REFINEMENTS)
    return refined, located, trusted & foreseen & (lane.refinements >= 2) & ~located


class Progress(NamedTuple):
    """What one evaluation led to. The root and the outcome count only where it `finished`."""

    lane: Lane
    finished: Flags
    root: Values
    outcome: Counts


def advance(lane: Lane, search: Search, residual: Values, slack: Values) -> Progress:
    """Take in the evaluation at `lane.x`."""
    margin, walk = jnp.minimum(residual, slack), lane.walk
    if walk is not None:
        lane = lane._replace(upper=jnp.where(walk.walking, lane.x, lane.upper))
    if search.slope is not None:
        # The first step comes from a point on the tangent, which is then forgotten.
        first = (lane.refinements == 0) & (lane.last_x == 0)
        lane = lane._replace(
            last_margin=jnp.where(first, margin - search.slope * lane.x, lane.last_margin),
            older_margin=jnp.where(lane.older_x == 0, jnp.nan, lane.older_margin),
        )
    following, located, foreseen = _refine(lane, margin)
    foreseen &= slack > _AMPLE_SLACK
    root = jnp.where(foreseen, following.x, lane.x)
    _, steep = _tolerances(residual)
    found = foreseen | (located & (jnp.abs(residual) <= steep) & (slack > 0) & (residual <= slack))
    failure = jnp.where(slack < residual, Outcome.INFEASIBLE.value, Outcome.UNRESOLVED.value)
    exhausted, never_positive = located, search.margin_at_zero <= 0
    if walk is not None and search.grid_steps is not None:
        passed = walk.walking & ((margin > 0) == lane.positive_at_lower)
        found, walks_on = found & ~passed, passed | located
        failure = jnp.where(located & ~passed, failure, walk.failure)
        at_grid = jnp.where(walk.walking, margin, walk.margin)
        walk = Walk(jnp.zeros_like(passed), walk.index, at_grid, failure)
        following = select(walks_on, walked_past(search, walk), following._replace(walk=walk))
        exhausted = walks_on & (walk.index >= search.grid_steps)
        never_positive &= search.grid_steps == 0
    broken = jnp.isnan(margin)
    outcome = jnp.where(found, Outcome.FOUND.value, failure)
    outcome = jnp.where(never_positive, Outcome.NO_CROSSING.value, outcome)
    outcome = jnp.where(broken, Outcome.UNRESOLVED.value, outcome)
    return Progress(following, found | broken | never_positive | exhausted, root, outcome)

"""The search for one root, a step at a time. Its arrays hold many searches, which never interact.

Each problem is `residual(x) = 0` subject to `slack(x) > 0`, for `x` between 0 and an upper
bound. The search follows `margin = min(residual, slack)`, which is continuous, so a problem
whose constraint binds first converges as quickly as one that has a root.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jaxtyping import Bool, Float, Int

from inference.arrays import select
from inference.outcome import Outcome

TOLERANCE = 1e-9
"""A root is accepted when its residual, and its error relative to `x`, are both this small."""

STEEP_TOLERANCE = 1e-6
"""The residual accepted once the bracket has closed to neighbouring floating-point numbers."""

_FLOAT32_TOLERANCES = 2e-5, 1e-3
"""In place of those two, where a hundred steps of a model round to about 1e-5."""

_MOST_REFINEMENTS = 200

_CAUTION = 4
"""A walk skips only as far as its spare slack would last at this many times its slope."""

_LAST_STEP, _AMPLE_SLACK = 1e-5, 1e-3
"""A root is taken on trust only from this close, and this far inside the feasible region."""

Values = Float[Array, " lane"]
Counts = Int[Array, " lane"]
Flags = Bool[Array, " lane"]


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
    most_slack: Float[Array, " problem"] | None = None
    """No root has more slack than this. The slack must vary smoothly while it has more, and a walk
    then skips the points between two that both have more. Infinity skips none."""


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
    point: Counts
    passed: "GridPoint"
    """The last point that is known to lie short of the change of sign."""
    failure: Counts
    """The outcome to report if the grid runs out."""


class GridPoint(NamedTuple):
    """What was found at one point of a grid."""

    point: Counts
    margin: Values
    spare: Values
    """The slack beyond `Search.most_slack`."""


def evaluated(search: Search, index: Counts, residual: Values, slack: Values) -> GridPoint:
    """A point of the grid, from its evaluation."""
    spare = jnp.zeros_like(slack) if search.most_slack is None else slack - search.most_slack
    return GridPoint(index, jnp.minimum(residual, slack), spare)


def _tolerances(x: Values) -> tuple[float, float]:
    return _FLOAT32_TOLERANCES if x.dtype == jnp.float32 else (TOLERANCE, STEEP_TOLERANCE)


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
        zero = jnp.zeros(x.shape, int)
        origin = evaluated(search, zero, search.margin_at_zero, search.margin_at_zero)
        if search.most_slack is not None:  # the margin is near enough for a first slope
            origin = origin._replace(spare=jnp.where(origin.spare > -jnp.inf, origin.margin, 0))
        first, failure = zero + 1, zero + Outcome.NO_CROSSING.value
        walk = Walk(search.grid_steps > 0, first, origin, failure)
        x = jnp.where(walk.walking, grid_point(search, first), x)
    return _from(search, jnp.zeros_like(x), search.margin_at_zero, x, walk)


def walking_on(search: Search, passed: GridPoint, index: Counts, failure: Counts) -> Lane:
    """A search that has no root up to `passed`, and tries the point `index` of its grid next."""
    walk = Walk(jnp.ones(index.shape, bool), index, passed, failure)
    lower, x = grid_point(search, passed.point), grid_point(search, index)
    return _from(search, lower, passed.margin, x, walk)


def _stride(lane: Lane, search: Search, passed: GridPoint, here: GridPoint) -> Counts:
    """The point of the grid to try after `here`."""
    assert search.grid_steps is not None
    # The slack is of order one and is spent by the upper bound, however flat it looks here.
    slope = jnp.abs(here.spare - passed.spare) / (lane.x - lane.last_x) * search.upper
    reach = lane.x / search.upper + here.spare / (_CAUTION * jnp.maximum(slope, 1))
    farthest = (search.grid_steps * jnp.sqrt(jnp.minimum(reach, 1))).astype(int)
    return jnp.maximum(jnp.where(here.spare > 0, farthest, 0), here.point + 1)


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
    # Taking the last step, however small, keeps the roots smooth enough for finite differences.
    return refined, located, trusted & (converged | (foreseen & (lane.refinements >= 2)))


class Progress(NamedTuple):
    """What one evaluation led to. The root and the outcome count only where it `finished`."""

    lane: Lane
    finished: Flags
    root: Values
    outcome: Counts


def _on_tangent(lane: Lane, margin: Values, slope: Values) -> Lane:
    """The first step comes from a point on the tangent, which is then forgotten."""
    first = (lane.refinements == 0) & (lane.last_x == 0)
    return lane._replace(
        last_margin=jnp.where(first, margin - slope * lane.x, lane.last_margin),
        older_margin=jnp.where(lane.older_x == 0, jnp.nan, lane.older_margin),
    )


def advance(lane: Lane, search: Search, residual: Values, slack: Values) -> Progress:
    """Take in the evaluation at `lane.x`."""
    margin, walk = jnp.minimum(residual, slack), lane.walk
    bracket = lane if search.slope is None else _on_tangent(lane, margin, search.slope)
    if walk is not None and search.grid_steps is not None:
        bracket = select(search.grid_steps == 0, bracket, lane)
        bracket = bracket._replace(upper=jnp.where(walk.walking, lane.x, lane.upper))
    following, located, foreseen = _refine(bracket, margin)
    # The margin of a walk may be too rough to foresee.
    foreseen &= (slack > _AMPLE_SLACK) & (search.grid_steps is None or search.grid_steps == 0)
    root = jnp.where(foreseen, following.x, lane.x)
    _, steep = _tolerances(residual)
    found = foreseen | (located & (jnp.abs(residual) <= steep) & (slack > 0) & (residual <= slack))
    failure = jnp.where(slack < residual, Outcome.INFEASIBLE.value, Outcome.UNRESOLVED.value)
    exhausted, never_positive = located, search.margin_at_zero <= 0
    if walk is not None and search.grid_steps is not None:
        here = evaluated(search, walk.point, residual, slack)
        crossed = (margin > 0) != lane.positive_at_lower
        skipped = walk.point > walk.passed.point + 1
        overshot = walk.walking & skipped & (crossed | ~(here.spare > 0))
        short = walk.walking & ~crossed & ~overshot
        found, located = found & ~short & ~overshot, located & ~short & ~overshot
        failure = jnp.where(located, failure, walk.failure)
        index = jnp.where(short, _stride(lane, search, walk.passed, here), walk.point + 1)
        index = jnp.where(overshot, (walk.passed.point + walk.point) // 2, index)
        passed = select(walk.walking & ~overshot, here, walk.passed)
        following = select(
            short | overshot | located,
            walking_on(search, passed, index, failure),
            following._replace(walk=walk._replace(walking=jnp.zeros_like(short), passed=passed)),
        )
        exhausted = (short | located) & (walk.point >= search.grid_steps)
        never_positive &= search.grid_steps == 0
    broken = jnp.isnan(margin)
    outcome = jnp.where(found, Outcome.FOUND.value, failure)
    outcome = jnp.where(never_positive, Outcome.NO_CROSSING.value, outcome)
    outcome = jnp.where(broken, Outcome.UNRESOLVED.value, outcome)
    return Progress(following, found | broken | never_positive | exhausted, root, outcome)

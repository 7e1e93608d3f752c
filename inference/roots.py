"""The first feasible root of many scalar equations at once.

It is written by hand because a library solver under `vmap` makes every problem wait for the
slowest. Here a fixed number of lanes work through a queue: a lane that finishes takes the next
problem. Once the queue is empty, the idle lanes are shared among the problems that walk a grid, so
that many of a grid's points are evaluated at once. A problem's iterates depend on that problem
alone, never on its neighbours or on the number of lanes.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Float, Int

from inference import bracketing
from inference.arrays import select
from inference.bracketing import Counts, Flags, Lane, Search, Values
from inference.devices import on_cpu

Probe = Callable[[Any, Values], tuple[Values, Values]]

_LEAST_LANES = 24
_POINTS_WANTED = 4
"""Lanes are not given up while that would leave a walk fewer than this many."""


class _Work(NamedTuple):
    lane: Lane
    active: Counts
    """The problem in each lane. An idle lane holds the number of problems, and writes nowhere."""
    issued: Int[Array, ""]
    """How many problems have left the queue."""
    roots: Float[Array, " problem"]
    outcomes: Int[Array, " problem"]


def _take(tree: Any, positions: Array) -> Any:
    return jax.tree.map(lambda leaf: jnp.take(leaf, positions, axis=-1, mode="clip"), tree)


def _takes_every_point(lane: Lane) -> Flags:
    """The walks that can skip nothing just now, so that their next points are known."""
    assert lane.walk is not None
    return lane.walk.walking & (lane.walk.passed.spare <= 0)


def _evaluate_along_grids(
    probe: Callable[[Counts, Values], tuple[Values, Values]],
    lane: Lane,
    search: Search,
    busy: Flags,
) -> tuple[Lane, Values, Values]:
    """Evaluate each lane's next point, and later points of the grids in place of the idle lanes.

    Each walk is moved on to the first of its points that needs a decision, or else to its last.
    Returns the lanes, and the residual and slack at their `x`.

    Args:
        probe: is told which lane each point belongs to.
    """
    walk, width = lane.walk, len(busy)
    assert walk is not None and search.grid_steps is not None
    walking, place = busy & _takes_every_point(lane), jnp.arange(width)
    points = busy + walking * (jnp.sum(~busy) // jnp.maximum(jnp.sum(walking), 1))
    ends = jnp.cumsum(points)
    firsts = ends - points
    owner = jnp.minimum(jnp.cumsum(jnp.zeros_like(ends).at[ends].add(1, mode="drop")), width - 1)
    owned = _take(search, owner)
    index = jnp.minimum(walk.point[owner] + place - firsts[owner], owned.grid_steps)
    x = jnp.where(walking[owner], bracketing.grid_point(owned, index), lane.x[owner])
    residual, slack = probe(owner, x)

    found = bracketing.evaluated(owned, index, residual, slack)
    crossed = (found.margin > 0) != lane.positive_at_lower[owner]
    stops = crossed | jnp.isnan(found.margin) | (found.spare > 0) | (index == owned.grid_steps)
    chosen = (ends - 1).at[owner].min(jnp.where(stops, place, width))
    skipped = chosen - firsts
    passed = _take(found, chosen - 1)
    moved = bracketing.walking_on(search, passed, walk.point + skipped, walk.failure)
    lane = select(skipped > 0, moved, lane)
    return lane, _take(residual, chosen), _take(slack, chosen)


def _turn(probe: Probe, problems: Any, search: Search, queue: Array, work: _Work) -> _Work:
    """One evaluation in every lane."""
    lane, active, count = work.lane, work.active, len(queue)
    own = _take(search, active)
    if lane.walk is None:
        residual, slack = probe(_take(problems, active), lane.x)
    else:
        lane, residual, slack = _evaluate_along_grids(
            lambda owner, x: probe(_take(problems, active[owner]), x), lane, own, active < count
        )
    lane, finished, root, outcome = bracketing.advance(lane, own, residual, slack)
    roots = work.roots.at[active].set(root, mode="drop")
    outcomes = work.outcomes.at[active].set(outcome, mode="drop")
    if len(active) >= count:
        return _Work(lane, jnp.where(finished, count, active), work.issued, roots, outcomes)
    tickets = work.issued + jnp.cumsum(finished) - 1
    active = jnp.where(finished, jnp.take(queue, tickets, mode="fill", fill_value=count), active)
    lane = select(finished, bracketing.start(_take(search, active)), lane)
    return _Work(lane, active, tickets[-1] + 1, roots, outcomes)


def _needs_more_than(lanes: int, work: _Work) -> Array:
    count, wanted = len(work.roots), jnp.asarray(1)
    if lanes and work.lane.walk is not None:
        wanted = jnp.where(_takes_every_point(work.lane), _POINTS_WANTED, 1)
    return (work.issued < count) | (jnp.sum((work.active < count) * wanted) > lanes)


def _narrowings(lanes: int, count: int) -> list[int]:
    """The fewer lanes to go on with as the problems run out, so that a slow one wastes little.

    Each takes time to compile. On a CPU that pays only where the queue is too short to hide the
    slow problems. An accelerator has no queue to speak of: it starts with a lane for each problem.
    """
    divisors = [2, 8, 64] if not on_cpu() else [8] if count < 4 * lanes else []
    return [lanes // divisor for divisor in divisors if lanes // divisor >= _LEAST_LANES]


def find_roots(
    probe: Probe, problems: Any, search: Search, lanes: int
) -> tuple[Float[Array, " problem"], Int[Array, " problem"]]:
    """The smallest feasible root of each problem, and its `Outcome`.

    Args:
        probe: maps some of the problems and a point for each to `(residual, slack)`, both of
            order one. It must not close over values that are being differentiated.
        problems: a pytree with one problem at each position of the last axis.
        search: where to look.
        lanes: how many points to evaluate at once.

    The root means nothing unless the outcome is `FOUND`. It carries no derivative: see
    `inference.implicit`.
    """
    problems, search = lax.stop_gradient((problems, search))
    count = search.guess.shape[0]
    lanes, queue = min(lanes, count), jnp.arange(count)
    if search.grid_steps is not None and lanes < count:
        # Long walks go first, so that none is left to run alone at the end.
        queue = jnp.argsort(-search.grid_steps).astype(int)
    work = _Work(
        bracketing.start(_take(search, queue[:lanes])),
        queue[:lanes],
        jnp.asarray(lanes),
        jnp.zeros_like(search.guess),
        jnp.zeros(count, dtype=int),
    )
    turn = partial(_turn, probe, problems, search, queue)
    for narrower in _narrowings(lanes, count):
        work = lax.while_loop(partial(_needs_more_than, narrower), turn, work)
        busiest = jnp.argsort(work.active == count)[:narrower]
        work = work._replace(lane=_take(work.lane, busiest), active=work.active[busiest])
    work = lax.while_loop(partial(_needs_more_than, 0), turn, work)
    return work.roots, work.outcomes

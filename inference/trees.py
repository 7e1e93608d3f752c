"""Transitions of the No-U-Turn sampler (Hoffman & Gelman 2014), for many chains at once.

A gradient for one chain costs little but the runtime's overhead, so each turn takes one leapfrog
step in every chain, by one batched gradient. A chain whose tree ends begins its next at once. That
is why this is not NumPyro's kernel, which under `vmap` makes every chain wait for the longest tree.

Draws are chosen in proportion to their density, with a bias towards the newest half of the tree
(Betancourt 2017). Coordinates are whitened, so the mass matrix is the identity.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool, Float, Int, UInt32

from inference.arrays import select
from inference.batching import COMPILER_OPTIONS
from inference.compiled.program import compiled
from inference.metric import Metric
from inference.potential import log_densities_and_gradients
from inference.target import Target

MOST_DEPTH = 10
STATISTICS = ("lp", "energy", "diverging", "infeasible", "n_steps", "acceptance_rate", "step_size")

_DIVERGENCE = 1000.0
"""The error in energy at which a path is given up, as in NumPyro."""
_JITTER = 0.2
"""Steps vary by this share, since some sizes would circle a normal without seeming to turn."""
_TUNING_RATE = 1.5

_Vector = Float[Array, " dimension"]
_Scalar = Float[Array, ""]
_Count = Int[Array, ""]
_Flag = Bool[Array, ""]


class Plan(NamedTuple):
    """What one call is to do. It is all data, so one program serves warm-up and sampling."""

    transitions: Int[Any, ""]
    step_size: Float[Any, ""]
    depth: Int[Any, ""]
    """A tree has at most 2^depth points."""
    acceptance: Float[Any, ""]
    """The rate to tune the step size for, or NaN to leave it alone."""


class Trace(NamedTuple):
    """Each chain's draws, whitened. Rows past `Plan.transitions` mean nothing."""

    positions: Float[Any, "chain draw dimension"]
    gradients: Float[Any, "chain draw dimension"]
    statistics: Float[Any, "chain draw statistic"]


class _Point(NamedTuple):
    position: _Vector
    gradient: _Vector
    log_density: _Scalar
    energy: _Scalar


class _End(NamedTuple):
    """One end of a path. Its momentum points away from the other."""

    position: _Vector
    momentum: _Vector
    gradient: _Vector


class _Tree(NamedTuple):
    """A path that doubles by growing a branch from its tip."""

    tip: _End
    tail: _End
    step_size: _Scalar
    first_energy: _Scalar
    chosen: _Point
    log_weight: _Scalar
    depth: _Count
    steps: _Count
    acceptance: _Scalar
    """The sum over the steps."""
    leaves: _Count
    """How many steps the branch has."""
    offered: _Point
    branch_log_weight: _Scalar


class _Chain(NamedTuple):
    tree: _Tree
    fork_positions: Float[Array, "level dimension"]
    fork_momenta: Float[Array, "level dimension"]
    """Where the latest stretches of 2, 4, 8 and so on steps of the branch began."""
    transitions: _Count
    """It is -1 until the gradient at the first position is known."""


def _planted(point: _Point, momentum: _Vector, step_size: _Scalar) -> _Tree:
    energy, zero, none = (
        momentum @ momentum / 2 - point.log_density,
        jnp.zeros(()),
        jnp.zeros((), int),
    )
    point = point._replace(energy=energy)
    tip, tail = (_End(point.position, one, point.gradient) for one in (momentum, -momentum))
    return _Tree(
        tip, tail, step_size, energy, point, zero, none, none, zero, none, point, -jnp.inf + zero
    )


def _leap(tree: _Tree) -> tuple[_Vector, _Vector]:
    """The next position, and the momentum half way to it."""
    momentum = tree.tip.momentum + tree.step_size / 2 * tree.tip.gradient
    return tree.tip.position + tree.step_size * momentum, momentum


def _turned(position: Array, momentum: Array, tip: _End) -> Array:
    """Whether the path from a point, which it left with `momentum`, has begun to double back."""
    span = tip.position - position
    return (jnp.sum(span * momentum, axis=-1) <= 0) | (jnp.sum(span * tip.momentum, axis=-1) <= 0)


def _step(
    chain: _Chain,
    log_density: _Scalar,
    gradient: _Vector,
    momenta: Float[Array, "draw dimension"],
    chances: Float[Array, "4"],
    plan: Plan,
) -> tuple[_Chain, _Flag, Trace]:
    """Take in the density at `_leap`. Also gives whether a transition ended, and its record."""
    tree = chain.tree
    position, momentum = _leap(tree)
    tip = _End(position, momentum + tree.step_size / 2 * gradient, gradient)
    point = _Point(position, gradient, log_density, tip.momentum @ tip.momentum / 2 - log_density)
    log_weight = tree.first_energy - point.energy
    # Both end the path. But the edge of the feasible region is no failure of the integrator.
    infeasible = log_density == -jnp.inf
    diverging = ~infeasible & ~(jnp.isfinite(log_weight) & (log_weight > -_DIVERGENCE))

    branch_log_weight = jnp.logaddexp(tree.branch_log_weight, log_weight)
    offered = select(chances[0] < jnp.exp(log_weight - branch_log_weight), point, tree.offered)
    lengths, leaves = 2 ** jnp.arange(1, MOST_DEPTH), tree.leaves + 1
    forks = (tree.leaves & (lengths - 1) == 0)[:, None]
    fork_positions = jnp.where(forks, position, chain.fork_positions)
    fork_momenta = jnp.where(forks, tip.momentum, chain.fork_momenta)
    doubled_back = (leaves & (lengths - 1) == 0) & _turned(fork_positions, fork_momenta, tip)
    spoiled = infeasible | diverging | jnp.any(doubled_back)

    whole = ~spoiled & (leaves == 1 << tree.depth)
    moves = whole & (chances[1] < jnp.exp(branch_log_weight - tree.log_weight))
    turned = _turned(tree.tail.position, -tree.tail.momentum, tip)
    ended = spoiled | (whole & (turned | (tree.depth + 1 >= plan.depth)))
    accepted = jnp.where(infeasible | diverging, 0, jnp.exp(jnp.minimum(log_weight, 0)))
    grown = tree._replace(
        tip=select(whole & (chances[2] < 0.5), tree.tail, tip),
        tail=select(whole & (chances[2] < 0.5), tip, tree.tail),
        chosen=select(moves, offered, tree.chosen),
        log_weight=jnp.where(
            whole, jnp.logaddexp(tree.log_weight, branch_log_weight), tree.log_weight
        ),
        depth=tree.depth + whole,
        steps=tree.steps + 1,
        acceptance=tree.acceptance + accepted,
        leaves=jnp.where(whole, 0, leaves),
        offered=offered,
        branch_log_weight=jnp.where(whole, -jnp.inf, branch_log_weight),
    )

    starting = chain.transitions < 0
    draw = select(starting, point, grown.chosen)
    # Smaller steps would not keep a path from the edge, so a step over it is not held against them.
    rate = grown.acceptance / jnp.maximum(grown.steps - infeasible, 1)
    record = [
        draw.log_density,
        draw.energy,
        diverging,
        infeasible,
        grown.steps,
        rate,
        tree.step_size,
    ]
    transitions = chain.transitions + (ended | starting)
    step_size = plan.step_size * (1 + _JITTER * (2 * chances[3] - 1))
    following = _planted(draw, momenta[transitions % len(momenta)], step_size)
    chain = _Chain(
        select(ended | starting, following, grown), fork_positions, fork_momenta, transitions
    )
    statistics = jnp.stack([jnp.asarray(one, float) for one in record])
    return chain, ended & ~starting, Trace(draw.position, draw.gradient, statistics)


def _resting(position: _Vector) -> _Chain:
    """A chain whose first step goes nowhere, and so finds the gradient where it is."""
    still, zero = jnp.zeros_like(position), jnp.zeros(())
    forks = jnp.zeros((MOST_DEPTH - 1, len(position)))
    tree = _planted(_Point(position, still, zero, zero), still, zero)
    return _Chain(tree, forks, forks, -jnp.ones((), int))


@compiled(options=COMPILER_OPTIONS)
def run_chains(
    target: Target,
    metric: Metric,
    plan: Plan,
    positions: Float[Array, "chain dimension"],
    momenta: Float[Array, "chain draw dimension"],
    seed: UInt32[Array, "2"],
) -> tuple[Trace, _Count]:
    """Each chain's next draws, and the number of turns that they took.

    Args:
        positions: where the chains are, whitened.
        momenta: standard normals, for at least as many draws as the plan's transitions.
    """
    count, rows, _ = momenta.shape
    key = jax.random.wrap_key_data(seed, impl="threefry2x32")

    def turn(state: tuple[_Chain, Trace, _Scalar, _Count]) -> tuple[_Chain, Trace, _Scalar, _Count]:
        chains, trace, step_size, turns = state
        trials, _ = jax.vmap(_leap)(chains.tree)
        log_density, gradient = log_densities_and_gradients(target, metric.coloured(trials))
        chances = jax.random.uniform(jax.random.fold_in(key, turns), (4 * count,)).reshape(-1, 4)
        moved, ended, record = jax.vmap(_step, (0, 0, 0, 0, 0, None))(
            chains,
            log_density,
            metric.whitened_gradient(gradient),
            momenta,
            chances,
            plan._replace(step_size=step_size),
        )
        counts = ended & (chains.transitions < plan.transitions)
        place = jnp.arange(count), jnp.where(counts, chains.transitions, rows)
        trace = jax.tree.map(lambda old, new: old.at[place].set(new, mode="drop"), trace, record)
        excess = record.statistics[:, STATISTICS.index("acceptance_rate")] - plan.acceptance
        change = jnp.sum(jnp.where(counts & ~jnp.isnan(excess), excess, 0)) / count
        return moved, trace, step_size * jnp.exp(_TUNING_RATE * change), turns + 1

    blank = jnp.zeros_like(momenta)
    first = (
        jax.vmap(_resting)(positions),
        Trace(blank, blank, jnp.zeros((count, rows, len(STATISTICS)))),
        jnp.asarray(plan.step_size, float),
        jnp.zeros((), int),
    )
    _, trace, _, turns = lax.while_loop(
        lambda state: jnp.any(state[0].transitions < plan.transitions), turn, first
    )
    return trace, turns

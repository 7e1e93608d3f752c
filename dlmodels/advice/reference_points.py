"""Equilibrium reference points of an age-structured stock, per unfished recruit."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from dlmodels.dynamics.age_structured import AgeDynamics, VitalRates
from dlmodels.dynamics.shapes import ByDraw, ByFleet
from inference.batching import map_chunks
from inference.bracketing import Search
from inference.implicit import with_implicit_derivative
from inference.roots import find_roots


class Equilibrium(NamedTuple):
    """Where constant fishing leads. Status and catch are zero if the stock cannot bear it."""

    fishing: ByDraw
    """The sum over the fleets."""
    ratio: ByDraw
    """The spawning potential ratio (SPR): output per recruit over its unfished value."""
    status: ByDraw
    catch: ByDraw


class _Problem(NamedTuple):
    vitals: VitalRates
    shares: ByFleet
    seeks_msy: Array


def _per_recruit(dynamics: AgeDynamics, problem: _Problem, fishing: ByDraw) -> tuple[Array, Array]:
    return dynamics.yield_per_recruit(problem.vitals, problem.shares * fishing)


def _miss(dynamics: AgeDynamics, target: Array, problem: _Problem, fishing: ByDraw) -> Array:
    """Positive below the reference point and negative above it, or above the limit on fishing.

    With the curve's surplus u and shape c, equilibrium catch is u^(1/c) Y / SPR, for a catch per
    recruit Y. `slope` has the sign of its derivative, and stays smooth where u is negative.
    """

    def parts(level: ByDraw) -> tuple[Array, Array, Array]:
        ratio, catch = _per_recruit(dynamics, problem, level)
        return ratio, catch, dynamics.recruitment.surplus(problem.vitals.steepness, ratio)

    values, changes = jax.jvp(parts, (fishing,), (fishing,))
    ratio, _, surplus = values
    slope = surplus * (changes[1] / values[1] - changes[0] / ratio)
    slope += changes[2] / dynamics.recruitment.shape
    room = 10 * (1 - fishing / dynamics.most_fishing(problem.shares))
    return jnp.minimum(jnp.where(problem.seeks_msy, slope, ratio - target), room)


def reference_points(
    dynamics: AgeDynamics, vitals: VitalRates, shares: ByFleet, spr_target: Array, chunk_size: int
) -> tuple[Equilibrium, Equilibrium]:
    """The equilibria at MSY and at the SPR target, implicitly differentiable.

    The fleets keep their fishing in the ratio `shares`. A point that lies beyond
    the catch equation's limit is placed at the limit.
    """
    count = shares.shape[-1]
    twice = jax.tree.map(lambda leaf: jnp.concatenate([leaf, leaf], axis=-1), (vitals, shares))
    problems = _Problem(twice[0], twice[1], jnp.arange(2 * count) < count)
    upper = dynamics.most_fishing(problems.shares)
    mortality, steepness = problems.vitals.mortality.rate[0, -1], problems.vitals.steepness
    guess = mortality * jnp.where(problems.seeks_msy, 3 * (steepness - 0.2), 1 / spr_target - 1)
    search = Search(
        margin_at_zero=jnp.where(problems.seeks_msy, 1.0, 1 - spr_target),
        guess=jnp.minimum(guess, upper / 2),
        upper=1.001 * upper,
    )
    fixed = lax.stop_gradient((dynamics, spr_target))
    roots, _ = find_roots(
        lambda some, level: (_miss(*fixed, some, level), jnp.full_like(level, jnp.inf)),
        problems,
        search,
        chunk_size,
    )

    def misses(inputs: tuple[AgeDynamics, Array, _Problem], level: ByDraw) -> Array:
        return map_chunks(lambda chunk: _miss(*inputs[:2], *chunk), (inputs[2], level), chunk_size)

    fishing = with_implicit_derivative(misses, (dynamics, spr_target, problems), roots)
    ratio, catch = map_chunks(lambda c: _per_recruit(dynamics, *c), (problems, fishing), chunk_size)
    both = Equilibrium(fishing, ratio, *dynamics.equilibrium(problems.vitals, ratio, catch))
    return Equilibrium(*(v[:count] for v in both)), Equilibrium(*(v[count:] for v in both))

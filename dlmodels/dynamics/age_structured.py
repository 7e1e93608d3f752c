"""An age-structured population, with the timing of Stock Synthesis.

Numbers are those on 1 January, per unfished recruit. Fish spawn that day, and their
recruits enter at once, at age 0 and equally in each sex. The last age is a plus group.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Float, Int

from dlmodels.dynamics.catch_equations import CatchEquation, Fleets, Mortality
from dlmodels.dynamics.recruitment import Recruitment
from dlmodels.dynamics.shapes import ByAge, ByDraw, ByFleet, ByYear, Scalar

_YEARS_IN_BLOCK = 4


class VitalRates(NamedTuple):
    """What differs between draws."""

    mortality: Mortality
    steepness: ByDraw
    unfished_output: ByDraw
    """Spawning output per recruit with no fishing."""


class Year(NamedTuple):
    """One year of a simulation."""

    row: Int[Array, ""]
    numbers: ByAge
    status: ByDraw
    fishing: ByFleet


class AgeDynamics(NamedTuple):
    """The constants of one stock."""

    spawning_output: Float[Any, " age"]
    """For each fish of the first sex."""
    gear: Fleets
    equation: CatchEquation
    recruitment: Recruitment
    spawning_offset: Scalar = 0.0
    """Added to spawning output in the recruitment curve. Stock Synthesis adds 0.1."""

    def vitals(self, mortality: Float[Array, "sex _ draw"], steepness: ByDraw) -> VitalRates:
        """From natural mortality per year, for each age or with one value for all."""
        rates = Mortality(mortality, jnp.exp(-mortality))
        # At exactly 0.2 the equilibria are undefined.
        steepness = jnp.maximum(steepness, 0.2 + 1e-9)
        return VitalRates(rates, steepness, self.output(self.per_recruit(rates.survival)))

    def per_recruit(self, survival: ByAge) -> ByAge:
        """Equilibrium numbers for each recruit, under a constant survival at age."""
        sexes, _, draws = survival.shape
        survival = jnp.broadcast_to(survival, (sexes, len(self.spawning_output), draws))
        _, numbers = lax.scan(
            lambda alive, share: (alive * share, alive),
            jnp.full((sexes, draws), 1 / sexes),
            survival.swapaxes(0, 1),
        )
        return numbers.at[-1].divide(1 - survival[:, -1]).swapaxes(0, 1)

    def output(self, numbers: ByAge) -> ByDraw:
        """Spawning output."""
        return self.spawning_output @ numbers[0]

    def catch_per_fish(self, vitals: VitalRates, fishing: ByFleet) -> ByAge:
        """The weight that all fleets catch for each fish alive on 1 January."""
        exposure = self.equation.exposure(vitals.mortality, self.gear.pressure(fishing))
        return exposure * self.gear._replace(selectivity=self.gear.weight).pressure(fishing)

    def catch(self, vitals: VitalRates, numbers: ByAge, fishing: ByFleet) -> ByDraw:
        """The weight that all fleets catch in a year that starts with these numbers."""
        return jnp.sum(numbers * self.catch_per_fish(vitals, fishing), axis=(0, 1))

    def as_one_fleet(self, mix: ByFleet) -> "AgeDynamics":
        """The same stock, with its fleets fishing together in the ratio `mix`."""
        return self._replace(gear=self.gear.blended(mix / jnp.sum(mix, axis=0)))

    def most_fishing(self, shares: ByFleet) -> ByDraw:
        """The multiple of `shares` at which some age meets the equation's limit."""
        return self.equation.limit / jnp.max(self.gear.pressure(shares), axis=(0, 1))

    def yield_per_recruit(self, vitals: VitalRates, fishing: ByFleet) -> tuple[ByDraw, ByDraw]:
        """The spawning potential ratio (SPR) and the catch per recruit under constant fishing."""
        numbers = self.per_recruit(self.survival(vitals, fishing))
        return self.output(numbers) / vitals.unfished_output, self.catch(vitals, numbers, fishing)

    def equilibrium(
        self, vitals: VitalRates, ratio: ByDraw, catch: ByDraw
    ) -> tuple[ByDraw, ByDraw]:
        """The status, and the catch per unfished recruit, to which `yield_per_recruit` leads.

        Both are zero if the stock cannot replace itself.
        """
        surplus = self.recruitment.surplus(vitals.steepness, ratio)
        status = jnp.where(surplus > 0, surplus, 1.0) ** (1 / self.recruitment.shape)
        status = jnp.where(surplus > 0, status, 0.0)
        return status, catch * status / ratio

    def survival(
        self, vitals: VitalRates, fishing: ByFleet, fraction: Array | None = None
    ) -> ByAge:
        """The share that lives through the year, or through `fraction` of it."""
        natural = vitals.mortality.survival
        if fraction is not None:
            natural = jnp.exp(-fraction * vitals.mortality.rate)
        return natural * self.equation.escapement(self.gear.pressure(fishing), fraction)

    def advance(
        self,
        vitals: VitalRates,
        numbers: ByAge,
        fishing: ByFleet,
        inverse_r0: ByDraw,
        strength: Array | float = 1.0,
    ) -> tuple[ByAge, ByDraw]:
        """Next year's numbers and status. `strength` multiplies next year's recruits."""
        alive = numbers * self.survival(vitals, fishing)
        # Writing single rows into a shifted copy is much quicker than concatenating.
        aged = jnp.pad(alive[:, :-1], [(0, 0), (1, 0), (0, 0)])
        aged = aged.at[:, -1].set(alive[:, -2] + alive[:, -1])
        status = self.output(aged) / vitals.unfished_output
        felt = status + self.spawning_offset * inverse_r0 / vitals.unfished_output
        recruits = strength * self.recruitment.recruits(vitals.steepness, felt)
        return aged.at[:, 0].set(recruits / len(numbers)), status


class Simulation(NamedTuple):
    """The outcome of `simulate`."""

    records: Any
    """What `record` returned, with a first axis of years. Rows past the last mean nothing."""
    numbers: ByAge
    status: ByDraw
    """With `numbers`, at the start of the year after the last catch."""
    strain: ByDraw
    """The highest pressure as a share of the limit. Above 1, some catch could not be taken."""


def simulate(
    dynamics: AgeDynamics,
    vitals: VitalRates,
    inverse_r0: ByDraw,
    catch_of: Callable[[Array], Array],
    years: tuple[Array, int],
    record: Callable[[Year], Any],
    deviations: ByYear | None = None,
    *,
    reversible: bool = True,
    fixed_length: bool = False,
) -> Simulation:
    """Run an unfished population through a catch history.

    Args:
        dynamics: the stock.
        vitals: its draws.
        catch_of: maps a year's row to its catch, as [fleet, draw] or [fleet, 1].
        years: how many to run, which may be traced, and a Python integer no smaller. The records
            have that many rows, and only the years that are run cost time.
        record: what to keep of each year.
        deviations: the log of recruitment over the curve's value.
        reversible: whether reverse-mode derivatives must work. Without, it is a little quicker.
        fixed_length: whether to turn for every row with no branch, as an accelerator needs.
    """
    count, rows = years

    def strength(row: Array) -> Array | float:
        return 1.0 if deviations is None else jnp.exp(jnp.take(deviations, row, 0, mode="clip"))

    def step(state: tuple[Array, ...], row: Array) -> tuple[tuple[Array, ...], Any]:
        numbers, status, worst = state
        catch = catch_of(row) * inverse_r0
        fishing, strain = dynamics.equation.solve(dynamics.gear, vitals.mortality, numbers, catch)
        following = dynamics.advance(vitals, numbers, fishing, inverse_r0, strength(row + 1))
        kept = record(Year(row, numbers, status, fishing))
        return (*following, jnp.maximum(worst, strain)), kept

    unfished = dynamics.per_recruit(vitals.mortality.survival)
    unfished = unfished.at[:, 0].multiply(strength(jnp.asarray(0)))
    start = (unfished, jnp.ones_like(inverse_r0), jnp.zeros_like(inverse_r0))
    loop = _scan_all if fixed_length else _scan_in_blocks if reversible else _scan_until
    end, records = loop(step, start, count, rows)
    return Simulation(records, *end)


def _blank(step: Callable[..., Any], start: Any, rows: int) -> Any:
    shapes = jax.eval_shape(step, start, jnp.asarray(0))[1]
    return jax.tree.map(lambda leaf: jnp.zeros((rows, *leaf.shape), leaf.dtype), shapes)


def _scan_until(step: Callable[..., Any], start: Any, count: Array, rows: int) -> tuple[Any, Any]:
    def put(row: Array, whole: Array, part: Array) -> Array:
        return lax.dynamic_update_index_in_dim(whole, part, row, 0, allow_negative_indices=False)

    def one(row: Array, carry: tuple[Any, Any]) -> tuple[Any, Any]:
        state, kept = step(carry[0], row)
        return state, jax.tree.map(partial(put, row), carry[1], kept)

    return lax.fori_loop(0, count, one, (start, _blank(step, start, rows)))


def _held_after(count: Array, step: Callable[..., Any]) -> Callable[..., Any]:
    """The step, for a loop that may turn more than `count` times."""

    def one(state: Any, row: Array) -> tuple[Any, Any]:
        following, kept = step(state, row)
        held = jax.tree.map(lambda new, old: jnp.where(row < count, new, old), following, state)
        return held, kept

    # Reverse mode would store each year's many intermediate arrays, and each store is a separate
    # operation for the runtime. Computing them again is quicker.
    return jax.checkpoint(one, prevent_cse=False)


def _scan_all(step: Callable[..., Any], start: Any, count: Array, rows: int) -> tuple[Any, Any]:
    return lax.scan(_held_after(count, step), start, jnp.arange(rows))


def _scan_in_blocks(
    step: Callable[..., Any], start: Any, count: Array, rows: int
) -> tuple[Any, Any]:
    """Reverse mode needs a loop of fixed length, so this one skips the blocks past `count`."""
    blank, one = _blank(step, start, _YEARS_IN_BLOCK), _held_after(count, step)

    def block(state: Any, some: Array) -> tuple[Any, Any]:
        return lax.cond(some[0] < count, lambda: lax.scan(one, state, some), lambda: (state, blank))

    blocks = jnp.arange(rows + -rows % _YEARS_IN_BLOCK).reshape(-1, _YEARS_IN_BLOCK)
    end, records = lax.scan(block, start, blocks)
    return end, jax.tree.map(lambda leaf: leaf.reshape(-1, *leaf.shape[2:])[:rows], records)

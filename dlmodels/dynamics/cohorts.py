"""A year of an assessed stock whose schedules are given by age, with the timing of ASAP and AGEPRO.

Numbers are [age, draw] on 1 January, the last age is a plus group, and catch follows Baranov's
equation. Fish spawn part of the way through the year, and recruits enter the next January.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from dlmodels.dynamics.catch_equations import Baranov, Fleets, Mortality

MOST_FISHING = 4.0
"""Per year, on any age. A catch that needs more is not all taken."""

_EQUATION = Baranov(MOST_FISHING)


class Schedules(NamedTuple):
    """One year's, as [age, draw]; those of the fleets as [fleet, age, draw]."""

    mortality: Array
    spawning_weight: Array
    """Weight at spawning times maturity."""
    selectivity: Array
    catch_weight: Array
    fishing_before_spawning: Array
    mortality_before_spawning: Array


class FishingOutcome(NamedTuple):
    """What a year's fishing does. Biomass is in the units of numbers times weight."""

    total_mortality: Array
    survivors: Array
    mean_numbers: Array
    spawning_biomass: Array
    catch: Array
    """[fleet, draw]"""


def _gear(schedules: Schedules) -> Fleets:
    selectivity = schedules.selectivity[:, None]
    return Fleets(selectivity, selectivity * schedules.catch_weight[:, None])


def fishing_for(schedules: Schedules, numbers: Array, catch: Array) -> tuple[Array, Array]:
    """The F of each fleet that takes its catch, [fleet, draw]; and whether that was too much."""
    rate = schedules.mortality[None]
    mortality = Mortality(rate, jnp.exp(-rate))
    fishing, strain = _EQUATION.solve(_gear(schedules), mortality, numbers[None], catch)
    return fishing, strain > 1


def fish(schedules: Schedules, numbers: Array, fishing: Array) -> FishingOutcome:
    """A year at these F, [fleet, draw]. NumPy arrays stay NumPy arrays, and compile nothing."""
    pressure = _gear(schedules).pressure(fishing)[0]
    total = schedules.mortality + pressure
    arrays = total.__array_namespace__()
    survivors = numbers * arrays.exp(-total)
    mean_numbers = (numbers - survivors) / total
    before = (
        pressure * schedules.fishing_before_spawning
        + schedules.mortality * schedules.mortality_before_spawning
    )
    spawning = arrays.sum(numbers * arrays.exp(-before) * schedules.spawning_weight, axis=0)
    selected = arrays.sum(schedules.selectivity * schedules.catch_weight * mean_numbers, axis=1)
    return FishingOutcome(total, survivors, mean_numbers, spawning, fishing * selected)


def grow_older(survivors: Array, recruits: Array) -> Array:
    """Next January's numbers."""
    aged = jnp.pad(survivors[:-1], [(1, 0), (0, 0)])
    return aged.at[-1].add(survivors[-1]).at[0].set(recruits)

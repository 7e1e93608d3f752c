"""A year of an assessed stock whose schedules are given by age, with the timing of ASAP and AGEPRO.

Numbers are those on 1 January, the last age is a plus group, and catch follows Baranov's
equation. Fish spawn part of the way through the year, and recruits enter the next January.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array
from jaxtyping import Bool, Float

from dlmodels.dynamics.catch_equations import Baranov, Fleets, Mortality

MOST_FISHING = 4.0
"""Per year, on any age. A catch that needs more is not all taken."""

_EQUATION = Baranov(MOST_FISHING)

_ByAge = Float[Any, "age draw"]
_ByFleet = Float[Any, "fleet draw"]


class Schedules(NamedTuple):
    """One year's. The last two are the shares of F and of M that come before spawning."""

    mortality: _ByAge
    spawning_weight: _ByAge
    """Weight at spawning times maturity."""
    selectivity: Float[Any, "fleet age draw"]
    catch_weight: Float[Any, "fleet age draw"]
    fishing_before_spawning: Float[Any, "..."]
    mortality_before_spawning: Float[Any, "..."]


class FishingOutcome(NamedTuple):
    """What a year's fishing does. Biomass is in the units of numbers times weight."""

    total_mortality: _ByAge
    survivors: _ByAge
    mean_numbers: _ByAge
    spawning_biomass: Float[Any, " draw"]
    catch: _ByFleet


def _fleets(schedules: Schedules) -> Fleets:
    selectivity = schedules.selectivity[:, None]
    return Fleets(selectivity, selectivity * schedules.catch_weight[:, None])


def fishing_for(
    schedules: Schedules, numbers: _ByAge, catch: _ByFleet
) -> tuple[_ByFleet, Bool[Array, " draw"]]:
    """The F of each fleet that takes its catch, and whether that was too much."""
    rate = schedules.mortality[None]
    mortality = Mortality(rate, jnp.exp(-rate))
    fishing, strain = _EQUATION.solve(_fleets(schedules), mortality, numbers[None], catch)
    return fishing, strain > 1


def fish(schedules: Schedules, numbers: _ByAge, fishing: _ByFleet) -> FishingOutcome:
    """A year at these F. NumPy arrays stay NumPy arrays, and compile nothing."""
    pressure = _fleets(schedules).pressure(fishing)[0]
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


def grow_older(survivors: _ByAge, recruits: Float[Array, " draw"]) -> _ByAge:
    """Next January's numbers."""
    aged = jnp.pad(survivors[:-1], [(1, 0), (0, 0)])
    return aged.at[-1].add(survivors[-1]).at[0].set(recruits)

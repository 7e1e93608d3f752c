"""Running a scenario's paths."""

import math
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Bool, Float, Int, Shaped

from dlmodels.agepro.recruitment import Year, last_residual, next_residual
from dlmodels.agepro.scenario import Harvest, RecruitmentMix, SampledSchedule, Scenario
from dlmodels.agepro.variation import ScheduleRows, tabulate
from dlmodels.dynamics.cohorts import Schedules, fish, fishing_for, grow_older
from inference.batching import COMPILER_OPTIONS
from inference.compiled.program import compiled
from inference.devices import map_threads, on_cpu

_KG_IN_TONNE = 1000
_BLOCKS_IN_CALL = 20

Outcomes = dict[str, Shaped[np.ndarray, "year ... path"]]
"""Each quantity by its name."""
_Numbers = Float[Array, "age path"]


class _Deviates(NamedTuple):
    """The random numbers of recruitment. They are stored by block and year."""

    model: Int[Any, "... path"]
    uniform: Float[Any, "... path"]
    normal: Float[Any, "... path"]
    """None unless a model has a log error."""


class _Fishery(NamedTuple):
    """What the file says of the fishing. It is stored by year."""

    before_spawning: Float[Any, "... 2"]
    is_quota: Bool[Any, "..."]
    counts_discards: Bool[Any, "..."]
    harvest: Float[Any, "... fleet"]


class _Shared(NamedTuple):
    """What all paths have in common. `tables` and `which` are those of `Variation`."""

    tables: Float[Any, "distribution place"]
    which: Int[Any, "year row age"]
    sampled: dict[str, SampledSchedule]
    recruitment: RecruitmentMix
    fishery: _Fishery


def _in_turn(
    schedule: SampledSchedule, turns: Int[Array, " path"], row: Array, years: int
) -> Float[Array, "fleet age path"]:
    """A year's draws, for the paths that have these places in AGEPRO's order."""
    places = jnp.where(schedule.yearly, turns * years + row, turns) % len(schedule.values)
    return jnp.moveaxis(schedule.values[places], 0, -1)


def _recruit(
    mix: RecruitmentMix,
    row: Array,
    spawning: Float[Array, " path"],
    deviates: _Deviates,
    residuals: list[Any],
) -> tuple[Float[Array, " path"], list[Any]]:
    """Thousands of recruits, and the log error of each model that has one."""
    residuals = [
        next_residual(model, last, deviates.normal)
        for model, last in zip(mix.models, residuals, strict=True)
    ]
    options = [
        model.draw(Year(row, spawning / mix.tonnes, deviates.uniform, residual))
        for model, residual in zip(mix.models, residuals, strict=True)
    ]
    return lax.select_n(deviates.model, *options) * (mix.fish / _KG_IN_TONNE), residuals


def _fish(
    drawn: dict[str, Float[Array, "fleet age path"]], numbers: _Numbers, fishery: _Fishery
) -> tuple[_Numbers, dict[str, Array]]:
    """The survivors of one year, and its quantities. Thousands of fish times kg is tonnes."""
    before, is_quota, counts_discards, harvest = fishery
    count = numbers.shape[1]
    # As in AGEPRO, F is that of the most selected age, whichever the draw makes it.
    selectivity = drawn["selectivity"] / drawn["selectivity"].max(axis=1, keepdims=True)
    removed = counted = drawn["catch"]
    if "discarded" in drawn:
        landed = (1 - drawn["discarded"]) * drawn["catch"]
        removed = landed + drawn["discarded"] * drawn["discard"]
        counted = jnp.where(counts_discards, removed, landed)
    spawning_weight = drawn["spawning"][0] * drawn["maturity"][0]
    schedules = Schedules(drawn["mortality"][0], spawning_weight, selectivity, removed, *before)
    wanted = jnp.broadcast_to(harvest[:, None], (len(harvest), count))
    fishing, short = lax.cond(
        is_quota,
        lambda: fishing_for(schedules._replace(catch_weight=counted), numbers, wanted),
        lambda: (wanted, jnp.zeros(count, bool)),
    )
    outcome = fish(schedules, numbers, fishing)
    found = {
        "spawning_biomass": outcome.spawning_biomass,
        "january_biomass": jnp.sum(numbers * drawn["january"][0], axis=0),
        "mean_biomass": jnp.sum(outcome.mean_numbers * drawn["mean"][0], axis=0),
        "fleet_catch": outcome.catch,
        "fishing": fishing.sum(axis=0),
        "short": short,
    }
    if "discarded" in drawn:
        caught = fishing[:, None] * selectivity * outcome.mean_numbers
        found["landings"] = jnp.sum(caught * landed, axis=(0, 1))
        found["discards"] = jnp.sum(caught * (removed - landed), axis=(0, 1))
    return outcome.survivors, found


@compiled(0, 1, options=COMPILER_OPTIONS)
def _run(
    rows: tuple[ScheduleRows, ...], keep_numbers: bool, shared: _Shared, blocks: Any
) -> dict[str, Shaped[Array, "block year ... path"]]:
    """Each quantity by its name."""
    years = len(shared.recruitment.shares)

    def year(turns: Array, state: Any, inputs: Any) -> tuple[Any, dict[str, Array]]:
        numbers, residuals = state
        row, which, fishery, places, deviates = inputs
        read = jnp.vectorize(
            lambda one, place: lax.dynamic_slice(shared.tables, (one, place), (1, len(turns)))[0],
            signature="(),()->(n)",
        )
        drawn = {
            name: read(which[first : first + fleets], places[first : first + fleets])
            for name, first, fleets in rows
        }
        drawn |= {name: _in_turn(one, turns, row, years) for name, one in shared.sampled.items()}
        survivors, found = _fish(drawn, numbers, fishery)
        spawning = found["spawning_biomass"]
        recruits, residuals = _recruit(shared.recruitment, row, spawning, deviates, residuals)
        found["recruits"] = recruits * _KG_IN_TONNE
        if keep_numbers:
            found["numbers"] = numbers * _KG_IN_TONNE
        return (grow_older(survivors, recruits), residuals), found

    def block(inputs: Any) -> dict[str, Array]:
        numbers, turns, places, deviates = inputs
        residuals = jax.tree.map(
            lambda last: jnp.full(len(turns), last, float),
            [last_residual(model) for model in shared.recruitment.models],
        )
        by_year = (jnp.arange(years), shared.which, shared.fishery, places, deviates)
        return lax.scan(partial(year, turns), (numbers, residuals), by_year)[1]

    return lax.map(block, blocks)


class Paths:
    """One set of random futures, to be run under any harvest."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        generator, self._scenario = np.random.default_rng(seed), scenario
        self.count = len(scenario.numbers) * scenario.repeats
        block = 128 if on_cpu() else 2048
        blocks = _BLOCKS_IN_CALL * math.ceil(self.count / (block * _BLOCKS_IN_CALL))
        self._variation = tabulate(scenario, generator, block)
        paths = np.arange(blocks * block).reshape(blocks, block)
        repeat, self._rows = np.divmod(paths, len(scenario.numbers))
        # AGEPRO runs all the repeats of one bootstrap row before it goes on to the next.
        self._turns = self._rows * scenario.repeats + repeat
        self._places = self._variation.places(generator, blocks)
        size, mix = (blocks, len(scenario.years), block), scenario.recruitment
        edges = np.cumsum(mix.shares, axis=1).T[:-1, None, :, None]
        has_residual = any(last_residual(model) is not None for model in mix.models)
        self._deviates = _Deviates(
            np.sum(generator.random(size) > edges, axis=0, dtype=np.int32),
            generator.random(size),
            generator.standard_normal(size) if has_residual else None,
        )

    def run(self, harvest: Harvest) -> Outcomes:
        """Every path, under a harvest of the scenario's kinds."""
        scenario, variation = self._scenario, self._variation
        fishery = _Fishery(
            scenario.before_spawning.T, scenario.is_quota, scenario.counts_discards, harvest
        )
        sampled = {
            name: one
            for name, one in scenario.schedules.items()
            if isinstance(one, SampledSchedule)
        }
        shared = _Shared(variation.tables, variation.which, sampled, scenario.recruitment, fishery)
        with jax.enable_x64(True):
            shared = jax.device_put(shared)
        thousands = scenario.numbers / _KG_IN_TONNE

        def call(first: int) -> dict[str, Array]:
            rows, *rest = jax.tree.map(
                lambda values: values[first : first + _BLOCKS_IN_CALL],
                (self._rows, self._turns, self._places, self._deviates),
            )
            blocks = (thousands[rows].swapaxes(1, 2), *rest)
            return _run(variation.rows, scenario.report_numbers, shared, blocks)

        # Each part is copied in while the threads work on the next.
        firsts, whole = range(0, len(self._rows), _BLOCKS_IN_CALL), dict[str, np.ndarray]()
        for first, part in zip(firsts, map_threads(call, firsts), strict=True):
            for name, values in part.items():
                if name not in whole:
                    whole[name] = np.empty((*values.shape[1:-1], *self._rows.shape), values.dtype)
                blocks = np.moveaxis(np.asarray(values), 0, -2)
                whole[name][..., first : first + _BLOCKS_IN_CALL, :] = blocks
        return {
            name: values.reshape(*values.shape[:-2], -1)[..., : self.count]
            for name, values in whole.items()
        }

"""Running a scenario's paths."""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from dlmodels.agepro.recruitment import Lognormal, Year
from dlmodels.agepro.scenario import RecruitmentMix, Sampled, Scenario
from dlmodels.agepro.variation import tabulate
from dlmodels.dynamics.cohorts import Schedules, fish, fishing_for, grow_older
from inference.batching import COMPILER_OPTIONS
from inference.devices import map_threads, on_cpu

_KG_IN_TONNE = 1000
_BLOCKS_IN_CALL = 20


class _Chances(NamedTuple):
    """[block, year, path]"""

    model: Any
    uniform: Any
    normal: Any


class _Shared(NamedTuple):
    """What all paths have in common."""

    tables: Any
    sampled: dict[str, Sampled]
    recruitment: RecruitmentMix
    by_year: tuple[Any, ...]


def _in_turn(schedule: Sampled, turns: Array, row: Array, years: int) -> Array:
    """[fleet, age, path], for the paths that have these places in AGEPRO's order."""
    places = jnp.where(schedule.yearly, turns * years + row, turns) % len(schedule.values)
    return jnp.moveaxis(schedule.values[places], 0, -1)


def _recruit(
    mix: RecruitmentMix, row: Array, spawning: Array, chance: _Chances, residuals: list[Any]
) -> tuple[Array, list[Any]]:
    """Thousands of recruits, and the log error of each model that has one."""
    residuals = [
        model.next_residual(last, chance.normal) if isinstance(model, Lognormal) else None
        for model, last in zip(mix.models, residuals, strict=True)
    ]
    options = [
        model.draw(Year(row, spawning / mix.tonnes, chance.uniform, residual))
        for model, residual in zip(mix.models, residuals, strict=True)
    ]
    return lax.select_n(chance.model, *options) * (mix.fish / _KG_IN_TONNE), residuals


def _fish(
    drawn: dict[str, Array], numbers: Array, terms: tuple[Array, ...]
) -> tuple[Array, dict[str, Array]]:
    """The survivors of one year, and its quantities. Thousands of fish times kg is tonnes."""
    before, is_quota, counts_discards, harvest = terms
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
    done = fish(schedules, numbers, fishing)
    found = {
        "spawning_biomass": done.spawning_biomass,
        "january_biomass": jnp.sum(numbers * drawn["january"][0], axis=0),
        "mean_biomass": jnp.sum(done.mean_numbers * drawn["mean"][0], axis=0),
        "fleet_catch": done.catch,
        "fishing": fishing.sum(axis=0),
        "short": short,
    }
    if "discarded" in drawn:
        caught = fishing[:, None] * selectivity * done.mean_numbers
        found["landings"] = jnp.sum(caught * landed, axis=(0, 1))
        found["discards"] = jnp.sum(caught * (removed - landed), axis=(0, 1))
    return done.survivors, found


@partial(jax.jit, static_argnums=0, compiler_options=COMPILER_OPTIONS)
def _run(shape: tuple[Any, ...], shared: _Shared, blocks: Any) -> dict[str, Array]:
    """Each quantity as [block, year, ..., path]."""
    rows, keep_numbers = shape
    years = len(shared.recruitment.shares)

    def year(turns: Array, state: Any, inputs: Any) -> tuple[Any, dict[str, Array]]:
        (numbers, residuals), ((row, which, terms), places, chance) = state, inputs
        read = jnp.vectorize(
            lambda one, place: lax.dynamic_slice(shared.tables, (one, place), (1, len(turns)))[0],
            signature="(),()->(n)",
        )
        drawn = {name: read(which[a : a + n], places[a : a + n]) for name, a, n in rows}
        drawn |= {name: _in_turn(one, turns, row, years) for name, one in shared.sampled.items()}
        survivors, found = _fish(drawn, numbers, terms)
        spawning = found["spawning_biomass"]
        recruits, residuals = _recruit(shared.recruitment, row, spawning, chance, residuals)
        found["recruits"] = recruits * _KG_IN_TONNE
        if keep_numbers:
            found["numbers"] = numbers * _KG_IN_TONNE
        return (grow_older(survivors, recruits), residuals), found

    def block(inputs: Any) -> dict[str, Array]:
        numbers, turns, *random = inputs
        residuals = [
            jnp.full(len(turns), model.last_residual, float)
            if isinstance(model, Lognormal)
            else None
            for model in shared.recruitment.models
        ]
        return lax.scan(partial(year, turns), (numbers, residuals), (shared.by_year, *random))[1]

    return lax.map(block, blocks)


class Paths:
    """One set of random futures, to be run under any harvest."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        generator, self._scenario = np.random.default_rng(seed), scenario
        self.count = len(scenario.numbers) * scenario.repeats
        block = 128 if on_cpu() else 2048
        blocks = _BLOCKS_IN_CALL * -(-self.count // (block * _BLOCKS_IN_CALL))
        self._variation = tabulate(scenario, generator, block)
        paths = np.arange(blocks * block).reshape(blocks, block)
        repeat, self._rows = np.divmod(paths, len(scenario.numbers))
        # AGEPRO runs all the repeats of one bootstrap row before it goes on to the next.
        self._turns = self._rows * scenario.repeats + repeat
        self._places = self._variation.places(generator, blocks)
        size, mix = (blocks, len(scenario.years), block), scenario.recruitment
        edges = np.cumsum(mix.shares, axis=1).T[:-1, None, :, None]
        has_residual = any(isinstance(model, Lognormal) for model in mix.models)
        self._chances = _Chances(
            np.sum(generator.random(size) > edges, axis=0, dtype=np.int32),
            generator.random(size),
            generator.standard_normal(size) if has_residual else None,
        )

    def run(self, harvest: np.ndarray) -> dict[str, np.ndarray]:
        """Each quantity as [year, ..., path], for a harvest of the scenario's kinds."""
        scenario, variation = self._scenario, self._variation
        terms = (scenario.before_spawning.T, scenario.is_quota, scenario.counts_discards, harvest)
        by_year = (np.arange(len(harvest)), variation.which, terms)
        sampled = {n: one for n, one in scenario.schedules.items() if isinstance(one, Sampled)}
        with jax.enable_x64(True):
            shared = jax.device_put(
                _Shared(variation.tables, sampled, scenario.recruitment, by_year)
            )
        shape = (variation.rows, scenario.report_numbers)
        thousands = scenario.numbers / _KG_IN_TONNE

        def call(first: int) -> dict[str, Array]:
            rows, *rest = jax.tree.map(
                lambda values: values[first : first + _BLOCKS_IN_CALL],
                (self._rows, self._turns, self._places, self._chances),
            )
            return _run(shape, shared, (thousands[rows].swapaxes(1, 2), *rest))

        # Each part is copied in while the threads work on the next.
        firsts, whole = range(0, len(self._rows), _BLOCKS_IN_CALL), dict[str, np.ndarray]()
        for first, part in zip(firsts, map_threads(call, firsts), strict=True):
            for name, values in part.items():
                if name not in whole:
                    whole[name] = np.empty((*values.shape[1:-1], *self._rows.shape), values.dtype)
                blocks = np.moveaxis(np.asarray(values), 0, -2)
                whole[name][..., first : first + _BLOCKS_IN_CALL, :] = blocks
        return {n: x.reshape(*x.shape[:-2], -1)[..., : self.count] for n, x in whole.items()}

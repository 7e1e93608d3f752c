"""Running a scenario's paths."""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from dlmodels.dynamics.cohorts import Schedules, fish, fishing_for, grow_older
from dlmodels.projection.scenario import Recruitment, Scenario
from dlmodels.projection.variation import tabulate
from inference.batching import COMPILER_OPTIONS
from inference.devices import map_threads, on_cpu

_KG_IN_TONNE = 1000
_BLOCKS_IN_CALL = 20


class _Chances(NamedTuple):
    """[block, year, path]"""

    model: Any
    uniform: Any
    normal: Any


def _recruits(model: int, one: tuple[Any, ...], spawning: Array, chance: _Chances) -> Array:
    values, threshold, (alpha, beta, variance) = one
    if model == 5:
        return (
            alpha * spawning / (beta + spawning + 1e-300) * jnp.exp(variance**0.5 * chance.normal)
        )
    if model == 3:
        return values[0][(chance.uniform * len(values[0])).astype(int)]

    def quantile(ordered: Array) -> Array:
        place = chance.uniform * (len(ordered) - 1)
        low = place.astype(int)
        high = jnp.minimum(low + 1, len(ordered) - 1)
        return ordered[low] + (place - low) * (ordered[high] - ordered[low])

    return jnp.where(spawning > threshold, quantile(values[-1]), quantile(values[0]))


@partial(jax.jit, static_argnums=0, compiler_options=COMPILER_OPTIONS)
def _run(shape: tuple[Any, ...], shared: tuple[Any, ...], blocks: Any) -> dict[str, Array]:
    """Each quantity as [block, year, ..., path]."""
    rows, models, keep_numbers = shape
    tables, recruitment, by_year = shared

    def year(numbers: Array, inputs: Any) -> tuple[Array, dict[str, Array]]:
        (which, before, is_quota, harvest), places, chance = inputs
        count = numbers.shape[1]
        read = jnp.vectorize(
            lambda row, place: lax.dynamic_slice(tables, (row, place), (1, count))[0],
            signature="(),()->(n)",
        )
        drawn = {name: read(which[a : a + n], places[a : a + n]) for name, a, n in rows}
        spawning_weight = drawn["spawning"][0] * drawn["maturity"][0]
        # As in AGEPRO, F is that of the most selected age, whichever the draw makes it.
        selectivity = drawn["selectivity"] / drawn["selectivity"].max(axis=1, keepdims=True)
        schedules = Schedules(
            drawn["mortality"][0], spawning_weight, selectivity, drawn["catch"], *before
        )
        wanted = jnp.broadcast_to(harvest[:, None], (len(harvest), count))
        fishing, short = lax.cond(
            is_quota,
            lambda: fishing_for(schedules, numbers, wanted),
            lambda: (wanted, jnp.zeros(count, bool)),
        )
        done = fish(schedules, numbers, fishing)
        options = [
            _recruits(*pair, done.spawning_biomass, chance)
            for pair in zip(models, recruitment, strict=True)
        ]
        recruits = lax.select_n(chance.model, *options)
        found = {
            "spawning_biomass": done.spawning_biomass,
            "january_biomass": jnp.sum(numbers * drawn["january"][0], axis=0),
            "mean_biomass": jnp.sum(done.mean_numbers * drawn["mean"][0], axis=0),
            "fleet_catch": done.catch,
            "fishing": fishing.sum(axis=0),
            "recruits": recruits * _KG_IN_TONNE,
            "short": short,
        }
        found |= {"numbers": numbers * _KG_IN_TONNE} if keep_numbers else {}
        return grow_older(done.survivors, recruits), found

    return lax.map(lambda block: lax.scan(year, block[0], (by_year, *block[1:]))[1], blocks)


def _in_thousands(one: Recruitment) -> tuple[Any, ...]:
    """Thousands of fish times kg is tonnes."""
    alpha, beta, variance = map(np.float64, one.curve)
    values = tuple(values / _KG_IN_TONNE for values in one.values)
    return values, np.float64(one.threshold), (alpha / _KG_IN_TONNE, beta, variance)


class Paths:
    """One set of random futures, to be run under any harvest."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        generator, self._scenario = np.random.default_rng(seed), scenario
        self.count = len(scenario.numbers) * scenario.repeats
        block = 128 if on_cpu() else 2048
        blocks = _BLOCKS_IN_CALL * -(-self.count // (block * _BLOCKS_IN_CALL))
        self._variation = tabulate(scenario, generator, block)
        self._rows = (np.arange(blocks * block) % len(scenario.numbers)).reshape(blocks, block)
        self._places = self._variation.places(generator, blocks)
        size, models = (
            (blocks, len(scenario.years), block),
            [one.model for one in scenario.recruitment],
        )
        edges = np.cumsum(scenario.recruitment_shares, axis=1).T[:-1, None, :, None]
        self._chances = _Chances(
            np.sum(generator.random(size) > edges, axis=0, dtype=np.int32),
            generator.random(size),
            generator.standard_normal(size) if 5 in models else None,
        )
        self._models = tuple(models)

    def run(self, harvest: np.ndarray) -> dict[str, np.ndarray]:
        """Each quantity as [year, ..., path], for a harvest of the scenario's kinds."""
        scenario, variation = self._scenario, self._variation
        by_year = (variation.which, scenario.before_spawning.T, scenario.is_quota, harvest)
        recruitment = [_in_thousands(one) for one in scenario.recruitment]
        with jax.enable_x64(True):
            shared = jax.device_put((variation.tables, recruitment, by_year))
        shape = (variation.rows, self._models, scenario.report_numbers)
        thousands = scenario.numbers / _KG_IN_TONNE

        def call(first: int) -> dict[str, Array]:
            rows, *rest = jax.tree.map(
                lambda values: values[first : first + _BLOCKS_IN_CALL],
                (self._rows, self._places, self._chances),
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

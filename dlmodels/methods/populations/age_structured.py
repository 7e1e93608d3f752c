"""SSS's population: age-structured dynamics as the engine needs them. The scale is R0."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from dlmodels.advice.reference_points import reference_points
from dlmodels.dynamics.age_structured import AgeDynamics, Simulation, VitalRates, Year, simulate
from dlmodels.methods.catch_history import CatchHistory
from dlmodels.methods.stock_reduction import Draws, Run
from dlmodels.observations.index import Index
from dlmodels.priors.parameters import Parameters
from inference.batching import map_chunks
from inference.roots import Search

DEVIATIONS = "recruitment_deviations"
"""The optional parameter that holds the log of recruitment over the curve's value, by year."""

_DOMED_GRID_STEPS = 32


class _Rates(NamedTuple):
    vitals: VitalRates
    deviations: Array | None


class Surveys(NamedTuple):
    """What the indices see."""

    weight: Any
    """[observation, sex, age]: what one living fish adds to the abundance that is measured."""
    by_year: Any
    """[year, place]: the observations of each year, filled up with -1."""
    place: Any
    """[observation]: its place in its year."""


class AgePopulation(NamedTuple):
    """The constants of one stock."""

    dynamics: AgeDynamics
    weight: Any
    """[sex, age], on 1 January."""
    spr_target: Any
    ofl_at_msy: Any
    last_fished_row: Any
    """The year whose ratio of fishing between the fleets holds for the reference points."""
    surveys: Surveys | None = None

    def cpu_lanes(self) -> int:
        return 128

    def prepare(self, parameters: Parameters) -> _Rates:
        female = parameters["natural_mortality"]
        by_sex = [female, parameters.get("natural_mortality_male", female)][: len(self.weight)]
        vitals = self.dynamics.vitals(jnp.stack(by_sex)[:, None], parameters["steepness"])
        return _Rates(vitals, parameters[DEVIATIONS].T if DEVIATIONS in parameters else None)

    def _simulate(
        self,
        draws: Draws,
        history: CatchHistory,
        inverse_scale: Array,
        record: Callable[[Year], Any],
        reversible: bool = True,
    ) -> Simulation:
        def catch_of(row: Array) -> Array:
            reported = jnp.take(history.catch, row, 0, mode="clip")[:, None]
            if draws.catch_multipliers is None:
                return reported
            return reported * jnp.take(draws.catch_multipliers, row, 0, mode="clip")

        return simulate(
            self.dynamics,
            draws.rates.vitals,
            inverse_scale,
            catch_of,
            (history.year_count, len(history.catch) + 1),
            record,
            draws.rates.deviations,
            reversible=reversible,
        )

    def deplete(
        self, draws: Draws, history: CatchHistory, inverse_scale: Array, years: int | Array
    ) -> tuple[Array, Array]:
        """The slack is how much more the worst year could have borne, up to as much again."""
        done = self._simulate(
            draws, history, inverse_scale, lambda year: year.status, isinstance(years, int)
        )
        slack = 1 / jnp.maximum(done.strain, 0.5) - 1
        return done.records.at[history.year_count].set(done.status), slack

    def search(self, draws: Draws, history: CatchHistory, status_row: Array) -> Search:
        dynamics, (vitals, deviations) = self.dynamics, draws.rates
        unfished = dynamics.per_recruit(vitals.mortality.survival)
        selected = jnp.einsum("fsa,sad->fd", dynamics.gear.weight, unfished)
        catch = history.catch[..., None]
        if draws.catch_multipliers is not None:
            catch = catch * draws.catch_multipliers[:, None]
        demand = catch / selected

        # No age is more abundant than the best recruitment makes it, and no fleet can take more
        # than all that it selects at the limit.
        peak = dynamics.recruitment.peak(vitals.steepness)
        most = 2.0 if peak is None else 2 * peak
        at_zero = jnp.ones_like(draws.status)
        if deviations is not None:
            most = 2 * most * jnp.exp(jnp.maximum(jnp.max(deviations, axis=0), 0))
            at_zero = self.deplete(draws, history, 0 * at_zero, history.year_count)[0][status_row]
        reach = dynamics.equation.limit / jnp.max(dynamics.gear.selectivity, axis=(1, 2))
        upper = most / jnp.max(demand / reach[:, None], axis=(0, 1))

        # The guess lets each year's catch fade at the rate at which a depleted stock recovers.
        typical = 0.1 + 0.8 * draws.status
        surplus = dynamics.recruitment.recruits(vitals.steepness, typical) - typical
        recovery = 0.7 * vitals.mortality.rate[0, 0] * surplus / (1 - typical)
        elapsed = status_row - 1 - jnp.arange(len(catch))[:, None]
        memory = jnp.where(elapsed >= 0, jnp.exp(-recovery * jnp.maximum(elapsed, 0)), 0.0)
        guess = (1 - draws.status) / jnp.sum(memory * jnp.sum(demand, axis=1), axis=0)
        return Search(
            margin_at_zero=at_zero - draws.status,
            guess=jnp.minimum(guess, upper / 2),
            upper=upper,
            grid_steps=jnp.full(upper.shape, 0 if peak is None else _DOMED_GRID_STEPS),
        )

    def _fleet_shares(
        self, draws: Draws, history: CatchHistory, inverse_scale: Array, chunk_size: int
    ) -> Array:
        if history.catch.shape[1] == 1:
            return jnp.ones_like(inverse_scale)[None]

        def last_fishing(chunk: tuple[Draws, Array]) -> Array:
            done = self._simulate(chunk[0], history, chunk[1], lambda year: year.fishing)
            return done.records[self.last_fished_row]

        fishing = map_chunks(last_fishing, (draws, inverse_scale), chunk_size)
        return fishing / jnp.sum(fishing, axis=0)

    def run(
        self,
        draws: Draws,
        history: CatchHistory,
        inverse_scale: Array,
        observations: Index | None,
        chunk_size: int,
    ) -> Run:
        """Biomass, in `b0` and the like, is spawning output."""
        vitals, r0 = draws.rates.vitals, 1 / inverse_scale
        shares = self._fleet_shares(draws, history, inverse_scale, chunk_size)
        msy, proxy = reference_points(self.dynamics, vitals, shares, self.spr_target, chunk_size)
        ofl_fishing = shares * jnp.where(self.ofl_at_msy, msy.fishing, proxy.fishing)
        series, numbers, abundance = map_chunks(
            lambda chunk: self._series(history, observations, *chunk),
            (draws, inverse_scale, ofl_fishing),
            chunk_size,
        )
        b0 = r0 * vitals.unfished_output
        quantities = {
            "b0": b0,
            "r0": r0,
            "msy": r0 * msy.catch,
            "bmsy": b0 * msy.status,
            "bmsy_over_b0": msy.status,
            "fmsy": msy.fishing,
            "spr_yield": r0 * proxy.catch,
            "spr_biomass": b0 * proxy.status,
            "spr_fishing": proxy.fishing,
        }
        state = {"numbers": r0 * numbers, "ofl_fishing": ofl_fishing, "spr": proxy.ratio}
        return Run(quantities, series, state, abundance)

    def _series(
        self,
        history: CatchHistory,
        observations: Index | None,
        draws: Draws,
        inverse_scale: Array,
        ofl_fishing: Array,
    ) -> tuple[dict[str, Array], Array, Array | None]:
        ofl_per_fish = self.dynamics.catch_per_fish(draws.rates.vitals, ofl_fishing)

        def totals(year: Year) -> dict[str, Array]:
            return {
                "status": year.status,
                "catch_at_fmsy": jnp.sum(ofl_per_fish * year.numbers, axis=(0, 1)) / inverse_scale,
                "total_biomass": jnp.einsum("sa,sad->d", self.weight, year.numbers) / inverse_scale,
                "recruits": jnp.sum(year.numbers[:, 0], axis=0) / inverse_scale,
                "fishing": jnp.sum(year.fishing, axis=0),
            }

        def record(year: Year) -> tuple[dict[str, Array], Array | None]:
            return totals(year), None if observations is None else self._measure(
                draws, observations, year
            )

        done = self._simulate(draws, history, inverse_scale, record)
        by_year, measured = done.records
        last = totals(Year(history.year_count, done.numbers, done.status, 0 * ofl_fishing))
        series = {name: by_year[name].at[history.year_count].set(last[name]) for name in last}
        if observations is None:
            return series, done.numbers, None
        abundance = self._collect(history, observations, measured, done.numbers)
        return series, done.numbers, abundance / inverse_scale

    def observe(
        self, draws: Draws, history: CatchHistory, inverse_scale: Array, observations: Index
    ) -> Array:
        """What each index selects of the fish that are still alive at its time of year."""
        record = partial(self._measure, draws, observations)
        done = self._simulate(draws, history, inverse_scale, record)
        return self._collect(history, observations, done.records, done.numbers) / inverse_scale

    def _measure(self, draws: Draws, observations: Index, year: Year) -> Array:
        """One year's observations, as [place, draw]."""
        surveys = self.surveys
        assert surveys is not None

        def measure(observation: Array) -> Array:
            fraction = observations.fraction[observation]
            alive = self.dynamics.survival(draws.rates.vitals, year.fishing, fraction)
            return jnp.einsum("sa,sad->d", surveys.weight[observation], year.numbers * alive)

        return lax.map(
            lambda one: lax.cond(one >= 0, measure, lambda _: 0 * year.status, one),
            jnp.take(surveys.by_year, year.row, 0, mode="clip"),
        )

    def _collect(
        self, history: CatchHistory, observations: Index, measured: Array, last: Array
    ) -> Array:
        """[observation, draw], including any of the numbers `last`, after the last catch."""
        assert self.surveys is not None
        return jnp.where(
            observations.row[:, None] == history.year_count,
            jnp.einsum("osa,sad->od", self.surveys.weight, last),
            measured[observations.row, self.surveys.place],
        )

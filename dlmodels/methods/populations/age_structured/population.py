"""SSS's population: age-structured dynamics as the engine needs them. The scale is R0."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float

from dlmodels.advice.reference_points import reference_points
from dlmodels.dynamics.age_structured import AgeDynamics, Simulation, VitalRates, Year, simulate
from dlmodels.dynamics.shapes import ByDraw, ByFleet
from dlmodels.methods.biology.schedules import Surveys
from dlmodels.methods.catch_history import CatchHistory
from dlmodels.methods.evaluation import ModelOutput
from dlmodels.methods.population import Draws, Measures, Predicted, Run
from dlmodels.methods.populations.age_structured.projection import AgeProjection
from dlmodels.methods.projecting import call_compiled, first_padded
from dlmodels.observations.observation import Measure
from dlmodels.priors.parameters import Parameters, Values
from inference.batching import map_chunks
from inference.bracketing import Search
from inference.devices import on_cpu

DEVIATIONS = "recruitment_deviations"
"""The optional parameter that holds the log of recruitment over the curve's value, by year."""

_DOMED_GRID_STEPS = 32
_MOST_UNSUITED = 0.05


class _Rates(NamedTuple):
    vitals: VitalRates
    deviations: Float[Array, "year draw"] | None


class AgePopulation(NamedTuple):
    """The constants of one stock."""

    dynamics: AgeDynamics
    weight: Float[Any, "sex age"]
    """On 1 January."""
    spr_target: Float[Any, ""]
    ofl_at_msy: Bool[Any, ""]
    surveys: Mapping[str, Surveys]
    """By the key of each table that is fitted."""

    def lanes(self, count: int) -> int:
        """No more than fit the cache, or than would idle while the slowest draw finishes."""
        return min(max(count // 8, 32), 128)

    def prepare(self, parameters: Parameters) -> _Rates:
        female = parameters["natural_mortality"]
        by_sex = [female, parameters.get("natural_mortality_male", female)][: len(self.weight)]
        vitals = self.dynamics.vitals(jnp.stack(by_sex)[:, None], parameters["steepness"])
        return _Rates(vitals, parameters[DEVIATIONS].T if DEVIATIONS in parameters else None)

    def _simulate(
        self,
        draws: Draws,
        history: CatchHistory,
        inverse_scale: ByDraw,
        record: Callable[[Year], Any],
        reversible: bool,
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
            fixed_length=not on_cpu(),
        )

    def deplete(
        self, draws: Draws, history: CatchHistory, inverse_scale: ByDraw, reversible: bool
    ) -> tuple[Array, Array]:
        """The slack is how much more the worst year could have borne, up to as much again."""
        done = self._simulate(draws, history, inverse_scale, lambda year: year.status, reversible)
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
            at_zero = self.deplete(draws, history, 0 * at_zero, reversible=False)[0][status_row]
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
            grid_steps=None if peak is None else jnp.full(upper.shape, _DOMED_GRID_STEPS),
        )

    def _fleet_shares(
        self,
        draws: Draws,
        history: CatchHistory,
        inverse_scale: ByDraw,
        chunk_size: int,
        reversible: bool,
    ) -> Array:
        """The ratio of fishing between the gears in the last year of catch."""
        if history.catch.shape[1] == 1:
            return jnp.ones_like(inverse_scale)[None]

        def last_fishing(chunk: tuple[Draws, Array]) -> Array:
            done = self._simulate(
                chunk[0], history, chunk[1], lambda year: year.fishing, reversible
            )
            return done.records[history.last_fished_row()]

        fishing = map_chunks(last_fishing, (draws, inverse_scale), chunk_size)
        return fishing / jnp.sum(fishing, axis=0)

    def run(
        self,
        draws: Draws,
        history: CatchHistory,
        inverse_scale: ByDraw,
        measures: Measures,
        chunk_size: int,
        reversible: bool,
    ) -> Run:
        """Biomass, in `b0` and the like, is spawning output."""
        vitals, r0 = draws.rates.vitals, 1 / inverse_scale
        shares = self._fleet_shares(draws, history, inverse_scale, chunk_size, reversible)
        msy, proxy = reference_points(self.dynamics, vitals, shares, self.spr_target, chunk_size)
        ofl_fishing = shares * jnp.where(self.ofl_at_msy, msy.fishing, proxy.fishing)
        series, numbers, predicted = map_chunks(
            lambda chunk: self._series(history, measures, reversible, *chunk),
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
        return Run(quantities, series, state, predicted)

    def _series(
        self,
        history: CatchHistory,
        measures: Measures,
        reversible: bool,
        draws: Draws,
        inverse_scale: ByDraw,
        ofl_fishing: ByFleet,
    ) -> tuple[dict[str, Array], Array, Predicted]:
        ofl_per_fish = self.dynamics.catch_per_fish(draws.rates.vitals, ofl_fishing)

        def totals(year: Year) -> dict[str, Array]:
            return {
                "status": year.status,
                "catch_at_fmsy": jnp.sum(ofl_per_fish * year.numbers, axis=(0, 1)) / inverse_scale,
                "total_biomass": jnp.einsum("sa,sad->d", self.weight, year.numbers) / inverse_scale,
                "recruits": jnp.sum(year.numbers[:, 0], axis=0) / inverse_scale,
                "fishing": jnp.sum(year.fishing, axis=0),
            }

        def record(year: Year) -> tuple[dict[str, Array], dict[str, Array]]:
            return totals(year), self._measure(draws, measures, year)

        done = self._simulate(draws, history, inverse_scale, record, reversible)
        by_year, measured = done.records
        last = totals(Year(history.year_count, done.numbers, done.status, 0 * ofl_fishing))
        series = {name: by_year[name].at[history.year_count].set(last[name]) for name in last}
        predicted = self._collect(history, measures, measured, done.numbers, inverse_scale)
        return series, done.numbers, predicted

    def observe(
        self,
        draws: Draws,
        history: CatchHistory,
        inverse_scale: ByDraw,
        measures: Measures,
        reversible: bool,
    ) -> Predicted:
        """What each series selects of the fish that are still alive at its time of year."""
        record = partial(self._measure, draws, measures)
        done = self._simulate(draws, history, inverse_scale, record, reversible)
        return self._collect(history, measures, done.records, done.numbers, inverse_scale)

    def _measure(
        self, draws: Draws, measures: Measures, year: Year
    ) -> dict[str, Float[Array, "place draw"]]:
        """One year's observations, per unfished recruit."""

        def of_kind(surveys: Surveys, when: Measure) -> Array:
            def measure(observation: Array) -> Array:
                fraction = when.fraction[observation]
                alive = self.dynamics.survival(draws.rates.vitals, year.fishing, fraction)
                return jnp.einsum("sa,sad->d", surveys.weight[observation], year.numbers * alive)

            def if_there_is(observation: Array) -> Array:
                return lax.cond(observation >= 0, measure, lambda _: 0 * year.status, observation)

            due = jnp.take(surveys.by_year, year.row, 0, mode="clip")
            # An accelerator would return to the host to decide each branch.
            return lax.map(if_there_is, due) if on_cpu() else jax.vmap(if_there_is)(due)

        return {kind: of_kind(self.surveys[kind], when) for kind, when in measures.items()}

    def _collect(
        self,
        history: CatchHistory,
        measures: Measures,
        measured: dict[str, Float[Array, "year place draw"]],
        last: Float[Array, "sex age draw"],
        inverse_scale: ByDraw,
    ) -> Predicted:
        """Each observation, including any of the numbers `last`, after the last catch."""
        predicted = {}
        for kind, when in measures.items():
            surveys = self.surveys[kind]
            per_recruit = jnp.where(
                when.row[:, None] == history.year_count,
                jnp.einsum("osa,sad->od", surveys.weight, last),
                measured[kind][when.row, surveys.place],
            )
            predicted[kind] = per_recruit / inverse_scale
        return predicted

    def project(self, draws: Values, output: ModelOutput, block: int) -> AgeProjection:
        status = output.series["status"][:, -1]
        values, state = (first_padded(one, len(status), block) for one in (draws, output.state))
        vitals, r0 = call_compiled(AgePopulation.prepare, self, values).vitals, values["r0"]
        numbers = jnp.asarray(state["numbers"] / r0)
        return AgeProjection(status, self.dynamics, vitals, r0, state["ofl_fishing"], numbers)

    def review(self, draws: Values, output: ModelOutput) -> list[str]:
        """Warnings if the SPR target, on which the OFL rests, does not suit the stock."""
        if self.ofl_at_msy:
            return []
        warnings = []
        if (share := np.mean(output.state["spr"] > self.spr_target + 1e-6)) > _MOST_UNSUITED:
            warnings.append(
                f"In {share:.0%} of the draws (over {_MOST_UNSUITED:.0%}) no possible fishing "
                "brings the SPR down to its target, so the OFL is the catch at the limit on "
                "fishing. Check the selectivity against the maturity, and advice.spr_target."
            )
        if (share := np.mean(draws["spr_biomass"] == 0)) > _MOST_UNSUITED:
            warnings.append(
                f"In {share:.0%} of the draws (over {_MOST_UNSUITED:.0%}) steepness is so low that "
                "fishing at the SPR target would wipe the stock out. Raise advice.spr_target, or "
                'set advice.ofl_basis = "msy".'
            )
        return warnings

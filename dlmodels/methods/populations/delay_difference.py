"""DB-SRA's population: delay-difference dynamics as the engine needs them. The scale is B0."""

import math
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from dlmodels.dynamics.delay_difference import DelayRates, oscillation_index, simulate_biomass
from dlmodels.dynamics.production import msy_exploitation_rate, production_curve
from dlmodels.methods.catch_history import CatchHistory
from dlmodels.methods.stock_reduction import Draws, Run
from dlmodels.observations.index import Index
from dlmodels.priors.parameters import Parameters
from inference.batching import map_chunks
from inference.roots import Search


class _Rates(NamedTuple):
    dynamics: DelayRates
    bmsy_over_b0: Array
    fmsy: Array
    umsy: Array


class DelayPopulation(NamedTuple):
    """The constants of one stock."""

    age_at_maturity: Any
    mortality_correction: Any

    def cpu_lanes(self) -> int:
        return 128

    def prepare(self, parameters: Parameters) -> _Rates:
        mortality, peak = parameters["natural_mortality"], parameters["bmsy_over_b0"]
        fmsy = parameters["fmsy_over_m"] * mortality
        umsy = msy_exploitation_rate(mortality, fmsy)
        dynamics = DelayRates(
            curve=production_curve(peak, umsy),
            turnover=jnp.where(self.mortality_correction, -jnp.expm1(-mortality), 0.0),
            initial_status=parameters.get("initial_status", jnp.ones_like(mortality)),
        )
        return _Rates(dynamics, peak, fmsy, umsy)

    def deplete(
        self, draws: Draws, history: CatchHistory, inverse_scale: Array, years: int | Array
    ) -> tuple[Array, Array]:
        catch = history.total(draws.catch_multipliers)
        return simulate_biomass(
            draws.rates.dynamics, self.age_at_maturity, catch, inverse_scale, years
        )

    def search(self, draws: Draws, history: CatchHistory, status_row: Array) -> Search:
        rates, dynamics = draws.rates, draws.rates.dynamics
        catch = history.total(draws.catch_multipliers)
        catch = jnp.where(jnp.arange(catch.shape[0])[:, None] < status_row, catch, 0.0)
        total = jnp.sum(catch, axis=0)
        msy = rates.umsy * rates.bmsy_over_b0
        # Summing the model over years: no surviving stock can supply more than its starting
        # biomass, MSY every year, and what the mortality correction carries in from before.
        carried = dynamics.initial_status * (1 + dynamics.turnover * (self.age_at_maturity - 1))
        supply = carried + status_row * msy
        # The guess is DCAC's balance, over the years in which the catch is concentrated.
        busy_years = total**2 / jnp.sum(catch**2, axis=0)
        decline = jnp.maximum(dynamics.initial_status - draws.status, 0)
        share_of_msy = jnp.minimum(0.8, 2 * (1 - draws.status))
        guess = decline * carried + busy_years * share_of_msy * msy

        def unfished() -> Array:
            status, _ = self.deplete(draws, history, jnp.zeros_like(msy), status_row)
            return status[status_row]

        start = dynamics.initial_status
        at_zero = lax.cond(jnp.all(start == 1), lambda: start, unfished)
        return Search(
            margin_at_zero=jnp.minimum(at_zero - draws.status, start),
            guess=guess / total,
            upper=1.001 * supply / total,
            grid_steps=self._grid_steps(dynamics, draws.status),
        )

    def _grid_steps(self, dynamics: DelayRates, status: Array) -> Array:
        """A grid only for draws whose oscillations could swing as far from B0 as the status.

        The constants are empirical; `experiments.root_rule` checks them against a fine grid.
        """
        index = oscillation_index(dynamics, self.age_at_maturity)
        swing = index - 1 / math.e
        steps = jnp.ceil(jnp.clip(32 * index**2, 32, 512)).astype(int)
        return jnp.where(swing > jnp.maximum(dynamics.initial_status - status, 0), steps, 0)

    def run(
        self,
        draws: Draws,
        history: CatchHistory,
        inverse_scale: Array,
        observations: Index | None,
        chunk_size: int,
    ) -> Run:
        """Reference points and series by Appendix B, step 12, of Dick & MacCall (2011)."""
        rates = draws.rates
        status = map_chunks(
            lambda chunk: self.deplete(chunk[0], history, chunk[1], history.catch.shape[0])[0],
            (draws, inverse_scale),
            chunk_size,
        )
        b0 = 1 / inverse_scale
        bmsy = rates.bmsy_over_b0 * b0
        return Run(
            quantities={"b0": b0, "bmsy": bmsy, "msy": rates.umsy * bmsy, "fmsy": rates.fmsy},
            series={"status": status, "catch_at_fmsy": rates.umsy * status * b0},
            state={},
            abundance=None if observations is None else _seen(status, observations) * b0,
        )

    def observe(
        self, draws: Draws, history: CatchHistory, inverse_scale: Array, observations: Index
    ) -> Array:
        status, _ = self.deplete(draws, history, inverse_scale, history.catch.shape[0])
        return _seen(status, observations) / inverse_scale


def _seen(status: Array, observations: Index) -> Array:
    """Status on a straight line from the start of each observation's year to that of the next."""
    before = status[observations.row]
    after = status[jnp.minimum(observations.row + 1, len(status) - 1)]
    return before + observations.fraction[:, None] * (after - before)

"""DB-SRA and XDB-SRA: the delay-difference population, whose scale is B0."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from dlmodels.dynamics.delay_difference import (
    DelayRates,
    Fishery,
    is_damped,
    next_biomass,
    oscillation_index,
    run_biomass,
    simulate_biomass,
)
from dlmodels.dynamics.production import msy_exploitation_rate, production_curve, surplus_production
from dlmodels.dynamics.shapes import ByDraw
from dlmodels.methods.catch_history import CatchHistory
from dlmodels.methods.evaluation import ModelOutput
from dlmodels.methods.inputs import (
    StockResolver,
    build_observations,
    catch_history,
    check_unfished_start,
    production_priors,
    read_status_year,
)
from dlmodels.methods.population import Draws, Measures, Predicted, Run, Traits
from dlmodels.methods.projecting import (
    CURVE_DRAWS,
    CURVE_STATUS,
    call_compiled,
    first_padded,
    on_host,
    padded,
)
from dlmodels.methods.stock_reduction import StockReduction, build_reduction
from dlmodels.observations.observation import Measure
from dlmodels.priors.distributions import Prior
from dlmodels.priors.parameters import Parameters, Values
from inference.bracketing import Search
from inference.devices import on_cpu

_OVERSHOOT = 1.1
_MOST_OVERSHOOTING = 0.05


class _Rates(NamedTuple):
    dynamics: DelayRates
    bmsy_over_b0: ByDraw
    fmsy: ByDraw
    umsy: ByDraw


def _delay_step(
    rates: _Rates, status: Array, lagged: ByDraw, removal: ByDraw
) -> tuple[Array, Array]:
    following = next_biomass(rates.dynamics, status, lagged, removal)
    # Lagged production would otherwise bring a stock back from nothing.
    gone = (following <= 0) | (status <= 0)
    return jnp.where(gone, 0.0, following), gone & (removal > 0)


def _delay_curves(rates: _Rates, b0: ByDraw) -> Array:
    curve = jax.tree.map(lambda leaf: leaf[:CURVE_DRAWS], rates.dynamics.curve)
    return (surplus_production(curve, jnp.asarray(CURVE_STATUS)[:, None]) * b0[:CURVE_DRAWS]).T


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class DelayProjection:
    """A delay-difference stock. One that cannot supply a catch is gone for good."""

    count: int = field(metadata={"static": True})
    rates: _Rates
    mortality: Float[np.ndarray, " padded"]
    b0: Float[np.ndarray, " padded"]
    recent: tuple[Float[np.ndarray, " padded"], ...]
    """Status in as many years as the age at maturity, ending with this one."""

    @property
    def status(self) -> np.ndarray:
        return self.recent[-1][: self.count]

    def catch_at(self, intensity: float) -> np.ndarray:
        fishing = intensity * on_host(self.rates.fmsy)
        rate = on_host(call_compiled(msy_exploitation_rate, self.mortality, fishing))
        return (rate * self.recent[-1] * self.b0)[: self.count]

    def after(self, catch: float) -> tuple["DelayProjection", np.ndarray]:
        step = call_compiled(
            _delay_step, self.rates, self.recent[-1], self.recent[0], catch / self.b0
        )
        status, short = map(on_host, step)
        return replace(self, recent=(*self.recent[1:], status)), short[: self.count]

    def production(self) -> np.ndarray:
        return np.asarray(call_compiled(_delay_curves, self.rates, self.b0))


class DelayPopulation(NamedTuple):
    """The constants of one stock."""

    age_at_maturity: Int[Any, ""]
    mortality_correction: Bool[Any, ""]

    def lanes(self, count: int) -> int:
        """A year's step is so short that, with fewer, most of its time would be the runtime's."""
        return min(count, 256)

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
        self, draws: Draws, history: CatchHistory, inverse_scale: ByDraw, reversible: bool
    ) -> tuple[Array, Array]:
        catch = history.total(draws.catch_multipliers)
        fishery = Fishery(
            draws.rates.dynamics, self.age_at_maturity, catch, inverse_scale, history.year_count
        )
        if not reversible:
            return run_biomass(fishery, fixed_length=not on_cpu())
        status = simulate_biomass(fishery, fixed_length=not on_cpu())
        return status, jnp.min(status, axis=0)

    def search(self, draws: Draws, history: CatchHistory, status_row: Array) -> Search:
        rates, dynamics = draws.rates, draws.rates.dynamics
        catch = history.total(draws.catch_multipliers)
        catch = jnp.where(jnp.arange(len(catch))[:, None] < status_row, catch, 0.0)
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
            status, _ = self.deplete(draws, history, jnp.zeros_like(msy), reversible=False)
            return status[status_row]

        start = dynamics.initial_status
        at_zero = lax.cond(jnp.all(start == 1), lambda: start, unfished)
        # The constants of the grid are empirical; `experiments.root_rule` checks them against a
        # fine one. Only draws whose oscillations could swing as far from B0 as the status need it.
        index = oscillation_index(dynamics, self.age_at_maturity)
        steps = jnp.ceil(jnp.clip(32 * index**2, 32, 512)).astype(int)
        # The slack is the lowest status of any year, and falls steadily as the catch grows. Not so
        # where B0 is unstable and production peaks late: a light catch sets off swings that a
        # heavier one damps.
        steady = is_damped(dynamics, self.age_at_maturity) | (rates.bmsy_over_b0 <= 0.5)
        return Search(
            margin_at_zero=jnp.minimum(at_zero - draws.status, start),
            guess=guess / total,
            upper=1.001 * supply / total,
            # Production changes little near its peak, so most of a further catch is a decline.
            slope=jnp.broadcast_to(-0.8 * total, guess.shape),
            grid_steps=jnp.where(index - 1 / math.e > decline, steps, 0),
            most_slack=jnp.where(steady, draws.status, jnp.inf),
        )

    def run(
        self,
        draws: Draws,
        history: CatchHistory,
        inverse_scale: ByDraw,
        measures: Measures,
        chunk_size: int,
        reversible: bool,
    ) -> Run:
        """Reference points and series by Appendix B, step 12, of Dick & MacCall (2011)."""
        rates = draws.rates
        # One pass needs no chunks, and joining them would cost as much again.
        status, _ = self.deplete(draws, history, inverse_scale, reversible)
        b0 = 1 / inverse_scale
        bmsy = rates.bmsy_over_b0 * b0
        return Run(
            quantities={"b0": b0, "bmsy": bmsy, "msy": rates.umsy * bmsy, "fmsy": rates.fmsy},
            series={"status": status, "catch_at_fmsy": rates.umsy * status * b0},
            state={},
            predicted={kind: _seen(status, measure) * b0 for kind, measure in measures.items()},
        )

    def observe(
        self,
        draws: Draws,
        history: CatchHistory,
        inverse_scale: ByDraw,
        measures: Measures,
        reversible: bool,
    ) -> Predicted:
        status, _ = self.deplete(draws, history, inverse_scale, reversible)
        return {kind: _seen(status, measure) / inverse_scale for kind, measure in measures.items()}

    def project(self, draws: Values, output: ModelOutput, block: int) -> DelayProjection:
        status = output.series["status"]
        values = first_padded(draws, len(status), block)
        rates = call_compiled(DelayPopulation.prepare, self, values)
        rows = np.maximum(status.shape[1] - np.arange(self.age_at_maturity, 0, -1), 0)
        recent = tuple(padded(status[:, row], block) for row in rows)
        return DelayProjection(
            len(status), rates, values["natural_mortality"], values["b0"], recent
        )

    def review(self, draws: Values, output: ModelOutput) -> list[str]:
        """A warning if the lag makes many trajectories swing well above B0."""
        share = np.mean(output.series["status"].max(axis=1) > _OVERSHOOT)
        if share <= _MOST_OVERSHOOTING:
            return []
        return [
            f"{share:.0%} of the trajectories (over {_MOST_OVERSHOOTING:.0%}) swing above "
            f"{_OVERSHOOT} B0: with this productivity and age at maturity the model oscillates. "
            "Setting model.mortality_correction = true damps it."
        ]


def _seen(status: Float[Array, "year draw"], measure: Measure) -> Float[Array, "observation draw"]:
    """Status on a straight line from the start of each observation's year to that of the next."""
    before = status[measure.row]
    after = status[jnp.minimum(measure.row + 1, len(status) - 1)]
    return before + measure.fraction[:, None] * (after - before)


def build_delay_difference(
    resolver: StockResolver,
) -> tuple[dict[str, Prior], StockReduction, Traits]:
    """The priors and arrays of DB-SRA or XDB-SRA."""
    lag = resolver.required("biology", "age_at_maturity", example="5")
    priors = production_priors(resolver)
    status_year = read_status_year(resolver, default=resolver.years.stop)
    correction = resolver.option("model", "mortality_correction", default=False)
    if lag >= len(resolver.years):
        resolver.warnings.append(
            f"The age at maturity, {lag}, is no less than the {len(resolver.years)} years of "
            "catch, so production never responds to the fishing. Check that it is an age in years."
        )
    if "initial_status" not in priors:
        check_unfished_start(resolver, "set priors.initial_status")
    population = DelayPopulation(np.int64(lag), np.bool_(correction))
    reduction = build_reduction(resolver, population, catch_history(resolver), {}, status_year)
    of_data, observations = build_observations(resolver)
    traits = Traits(whole_biology=("age_at_maturity",))
    return priors | of_data, reduction._replace(observations=observations), traits

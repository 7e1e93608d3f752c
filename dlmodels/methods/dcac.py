"""Depletion-Corrected Average Catch (MacCall 2009)."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Float

from dlmodels.base.errors import year_ranges
from dlmodels.methods.catch_history import CatchHistory
from dlmodels.methods.draw_codes import DrawCode
from dlmodels.methods.evaluation import ModelOutput, Solution, blank_solution, draw_count
from dlmodels.methods.inputs import (
    StockResolver,
    catch_history,
    production_priors,
    read_status_year,
)
from dlmodels.methods.population import Traits
from dlmodels.observations.observation import Observation
from dlmodels.priors.distributions import Prior
from dlmodels.priors.parameters import Parameters, Values


class AverageCatch(NamedTuple):
    """DCAC for one stock."""

    history: CatchHistory
    window: Float[Any, " year"]
    """1 for the years that are averaged, and 0 for the others."""

    @property
    def observations(self) -> Mapping[str, Observation]:
        return {}

    def with_data(
        self, history: CatchHistory, observations: Mapping[str, Observation]
    ) -> "AverageCatch":
        return AverageCatch(
            history, self.window * (np.arange(len(self.window)) < history.year_count)
        )

    def solve(self, parameters: Parameters, chunk_size: int | None = None) -> Solution:
        """There is no scale to solve for, so `evaluate` does all the work."""
        return blank_solution(draw_count(parameters))

    def evaluate(
        self, parameters: Parameters, chunk_size: int | None = None, solved: Solution | None = None
    ) -> ModelOutput:
        """Sustainable yield, in catch units a year: Eq. 1 of Wetzel & Punt (2015).

        The fall in biomass over the window was a windfall that cannot be taken again. It counts
        as that many extra years of yield at Bmsy.
        """
        catch = self.history.total(self.history.multipliers(parameters))
        fmsy = parameters["fmsy_over_m"] * parameters["natural_mortality"]
        decline = parameters.get("initial_status", 1.0) - parameters["status"]
        years = jnp.sum(self.window) + decline / (parameters["bmsy_over_b0"] * fmsy)
        total = jnp.sum(self.window[:, None] * catch, axis=0)
        kept = (years > 0) & (total > 0)  # `with_data` can leave the window without a catch
        sustainable = total / jnp.where(kept, years, 1.0)
        return ModelOutput(
            code=jnp.where(kept, DrawCode.KEPT.value, DrawCode.NO_YIELD.value),
            quantities={
                "ofl": jnp.where(kept, sustainable, jnp.nan),
                "fmsy": jnp.where(kept, fmsy, jnp.nan),
            },
            series={},
            state={},
            predicted={},
            scores={},
        )

    def project(self, draws: Values, output: ModelOutput, block: int) -> None:
        return None

    def review(self, draws: Values, output: ModelOutput) -> list[str]:
        """A warning if the correction for a growing stock, not the catch, sets the answer."""
        average = np.average(self.history.catch.sum(axis=1), weights=self.window)
        share = np.mean(draws["ofl"] > 2 * average)
        if share <= 0.025:
            return []
        return [
            f"{share:.0%} of the draws (over 2.5%) put the OFL above twice the average catch, "
            "because the assumed rise in biomass is nearly all that production could supply. Check "
            "priors.initial_status and priors.status."
        ]


def build_dcac(resolver: StockResolver) -> tuple[dict[str, Prior], AverageCatch, Traits]:
    """DCAC over a window that ends, unless the user says otherwise, where the status applies."""
    stock = resolver.stock
    priors = production_priors(resolver)
    catch = stock.catch_by_fleet.sum(axis=1)
    start, end = int(catch.index[0]), stock.advice_year - 1
    first, last = resolver.given("model", "dcac_years") or (start, end)
    if not start <= first <= last <= end:
        raise stock.error(
            "model.dcac_years", f"give [first, last], in that order, within {start} to {end}."
        )
    if not catch.loc[first:last].any():
        raise stock.error("model.dcac_years", "these years have no catch. Choose others.")
    status_year = read_status_year(resolver, default=last + 1)
    first, last = resolver.option("model", "dcac_years", default=[start, status_year - 1])
    if status_year != last + 1:
        resolver.warnings.append(
            f"The status prior is for {status_year}, but DCAC applies it to the end of its window, "
            f"the start of {last + 1}. Make the two agree."
        )
    if "initial_status" not in priors and catch.loc[: first - 1].any():
        resolver.warnings.append(
            f"There was catch before {first}, yet the stock is taken as unfished then. Set "
            "priors.initial_status to its status at the start of the window."
        )
    window = catch.loc[first:last]
    idle = window.index[window.cumsum() == 0]
    if len(idle):
        resolver.warnings.append(
            f"The window starts with no catch in {year_ranges(idle)}, which lowers the average. "
            "Set model.dcac_years to leave those years out."
        )
    if resolver.given("model", "precision") == "float32":
        resolver.warnings.append(f"{resolver.method} is one formula, so it ran in float64.")
    history = catch_history(resolver)
    years = start + np.arange(len(history.catch))
    averaged = (years >= first) & (years <= last)
    return priors, AverageCatch(history, averaged.astype(float)), Traits()

"""Depletion-Corrected Average Catch (MacCall 2009)."""

from typing import Any, NamedTuple

import jax.numpy as jnp

from dlmodels.methods.catch_history import CatchHistory
from dlmodels.methods.evaluation import DrawCode, Evaluation
from dlmodels.priors.parameters import Parameters


class AverageCatch(NamedTuple):
    """DCAC for one stock."""

    history: CatchHistory
    window: Any
    """[year]: 1 for the years that are averaged, and 0 for the others."""

    def evaluate(self, parameters: Parameters, chunk_size: int | None = None) -> Evaluation:
        """Sustainable yield, in catch units a year: Eq. 1 of Wetzel & Punt (2015).

        The fall in biomass over the window was a windfall that cannot be taken again. It counts
        as that many extra years of yield at Bmsy.
        """
        catch = self.history.total(self.history.multipliers(parameters))
        fmsy = parameters["fmsy_over_m"] * parameters["natural_mortality"]
        decline = parameters.get("initial_status", 1.0) - parameters["status"]
        years = jnp.sum(self.window) + decline / (parameters["bmsy_over_b0"] * fmsy)
        kept = years > 0
        sustainable = jnp.sum(self.window[:, None] * catch, axis=0) / jnp.where(kept, years, 1.0)
        return Evaluation(
            code=jnp.where(kept, DrawCode.KEPT.value, DrawCode.NO_YIELD.value),
            quantities={
                "ofl": jnp.where(kept, sustainable, jnp.nan),
                "fmsy": jnp.where(kept, fmsy, jnp.nan),
            },
            series={},
            index_fit={},
            state={},
        )

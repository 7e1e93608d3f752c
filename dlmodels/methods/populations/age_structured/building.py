"""From a stock's settings to the priors and arrays of SSS and XSSS."""

import re

import jax
import numpy as np

from dlmodels.dynamics.age_structured import AgeDynamics
from dlmodels.dynamics.catch_equations import Baranov, CatchEquation, Fleets, Pope
from dlmodels.dynamics.recruitment import BevertonHolt, Recruitment, Ricker, Shepherd
from dlmodels.methods import inputs
from dlmodels.methods.biology.schedules import Schedules
from dlmodels.methods.inputs import StockResolver
from dlmodels.methods.population import Traits
from dlmodels.methods.populations.age_structured.population import DEVIATIONS, AgePopulation
from dlmodels.methods.stock_reduction import StockReduction, build_reduction
from dlmodels.priors.distributions import Prior
from inference.batching import RUN_ONCE
from inference.compiled.program import compiled

_pooled = compiled(options=RUN_ONCE)(Fleets.pooled)


def _priors(resolver: StockResolver) -> dict[str, Prior]:
    priors = {"natural_mortality": inputs.mortality_prior(resolver)}
    if resolver.given("priors", "natural_mortality_male") is not None:
        if resolver.given("biology", "sexes") == 1:
            raise resolver.error(
                ("priors", "natural_mortality_male"), "biology.sexes is 1. Remove one or the other."
            )
        priors["natural_mortality_male"] = inputs.mortality_prior(
            resolver, "natural_mortality_male"
        )
    if resolver.given("priors", "initial_status") not in (None, {"value": 1}):
        raise resolver.error(
            ("priors", "initial_status"),
            f"{resolver.method} starts from an unfished stock. Remove this key and extend the "
            "catch back to the start of the fishery, or use DB-SRA.",
        )
    inputs.check_unfished_start(resolver, "use DB-SRA with priors.initial_status")
    resolver.option("biology", "flatfish", default=False)
    return priors | {name: resolver.prior("priors", name) for name in ("steepness", "status")}


def _catch_equation(resolver: StockResolver) -> CatchEquation:
    if resolver.option("model", "catch_equation", default="baranov") == "pope":
        return Pope(np.float64(resolver.option("model", "max_harvest_rate", default=0.9)))
    return Baranov(np.float64(resolver.option("model", "max_fishing_mortality", default=2.9)))


def _recruitment(resolver: StockResolver) -> Recruitment:
    form = resolver.option("model", "recruitment", default="beverton_holt")
    if form == "shepherd":
        return Shepherd(np.float64(resolver.required("model", "shepherd_shape", example="1.5")))
    if resolver.given("model", "shepherd_shape") is not None:
        raise resolver.error(
            ("model", "shepherd_shape"),
            'it needs recruitment = "shepherd". Add that, or remove it.',
        )
    return Ricker() if form == "ricker" else BevertonHolt()


def _traits(resolver: StockResolver) -> Traits:
    keys = ("fecundity", "spawning_output_at_age")
    counts_eggs = any(resolver.given("biology", key) is not None for key in keys)
    return Traits(
        biomass="spawning output" if counts_eggs else "spawning biomass",
        smooth_biology=("female", "male", "maturity", "fecundity"),
        gradient_block=16,  # reverse mode keeps every year's numbers at age
        gradient_draws=1024,
    )


def build_age_structured(
    resolver: StockResolver,
) -> tuple[dict[str, Prior], StockReduction, Traits]:
    """The priors and arrays of SSS or XSSS. It needs float64."""
    stock, priors = resolver.stock, _priors(resolver)
    if re.search(r"\b(fish|numbers?|individuals)\b", stock.units, re.IGNORECASE):
        raise stock.error(
            "units", f"{resolver.method} needs the catch in weight. Convert it, or use DB-SRA."
        )
    status_year = inputs.read_status_year(resolver, default=stock.advice_year)
    schedules = Schedules(resolver, priors)
    gear, catch = schedules.gear()
    history, equation = inputs.catch_history(resolver, catch), _catch_equation(resolver)
    of_data, observations = inputs.build_observations(resolver)
    surveys = {
        kind: schedules.surveys(stock.tables[kind], len(data.measure().row), len(history.catch))
        for kind, data in observations.items()
    }
    resolver.latent[DEVIATIONS] = inputs.Latent(len(catch) + 1, sampled=False)
    dynamics = AgeDynamics(
        schedules.spawning_output,
        jax.tree.map(np.asarray, _pooled(gear)) if isinstance(equation, Baranov) else gear,
        equation,
        _recruitment(resolver),
        np.float64(resolver.given("model", "spawning_offset") or 0),
    )
    usual_target = 0.3 if resolver.given("biology", "flatfish") else 0.5
    population = AgePopulation(
        dynamics,
        schedules.weight,
        spr_target=np.float64(resolver.option("advice", "spr_target", default=usual_target)),
        ofl_at_msy=np.bool_(resolver.option("advice", "ofl_basis", default="spr") == "msy"),
        surveys=surveys,
    )
    reduction = build_reduction(resolver, population, history, observations, status_year)
    return priors | of_data, reduction, _traits(resolver)

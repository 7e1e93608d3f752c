"""From a stock's settings to the priors and arrays of SSS and XSSS."""

import re

import jax
import numpy as np

from dlmodels.dynamics.age_structured import AgeDynamics
from dlmodels.dynamics.catch_equations import Baranov, CatchEquation, Fleets, Pope
from dlmodels.dynamics.recruitment import BevertonHolt, Recruitment, Ricker, Shepherd
from dlmodels.methods import inputs as common
from dlmodels.methods.biology.schedules import Schedules
from dlmodels.methods.building.indices import build_observations
from dlmodels.methods.populations.age_structured import AgePopulation
from dlmodels.methods.stock_reduction import StockReduction
from dlmodels.priors.distributions import Prior
from dlmodels.settings.resolver import Resolver

_pooled = jax.jit(Fleets.pooled)


def _priors(resolver: Resolver) -> dict[str, Prior]:
    priors = {"natural_mortality": common.mortality_prior(resolver)}
    if resolver.given("priors", "natural_mortality_male") is not None:
        if resolver.given("biology", "sexes") == 1:
            raise resolver.error(
                ("priors", "natural_mortality_male"), "biology.sexes is 1. Remove one or the other."
            )
        priors["natural_mortality_male"] = common.mortality_prior(
            resolver, "natural_mortality_male"
        )
    if resolver.given("priors", "initial_status") not in (None, {"value": 1}):
        raise resolver.error(
            ("priors", "initial_status"),
            f"{resolver.method} starts from an unfished stock. Remove this key and extend the "
            "catch back to the start of the fishery, or use DB-SRA.",
        )
    common.check_unfished_start(resolver, "use DB-SRA with priors.initial_status")
    resolver.option("biology", "flatfish", default=False)
    return priors | {name: resolver.prior("priors", name) for name in ("steepness", "status")}


def _catch_equation(resolver: Resolver) -> CatchEquation:
    if resolver.option("model", "catch_equation", default="baranov") == "pope":
        return Pope(np.float64(resolver.option("model", "max_harvest_rate", default=0.9)))
    return Baranov(np.float64(resolver.option("model", "max_fishing_mortality", default=2.9)))


def _recruitment(resolver: Resolver) -> Recruitment:
    form = resolver.option("model", "recruitment", default="beverton_holt")
    if form == "shepherd":
        return Shepherd(np.float64(resolver.required("model", "shepherd_shape", example="1.5")))
    if resolver.given("model", "shepherd_shape") is not None:
        raise resolver.error(
            ("model", "shepherd_shape"),
            'it needs recruitment = "shepherd". Add that, or remove it.',
        )
    return Ricker() if form == "ricker" else BevertonHolt()


def _build(resolver: Resolver, fitted: bool) -> tuple[dict[str, Prior], StockReduction]:
    stock, priors = resolver.stock, _priors(resolver)
    if re.search(r"\b(fish|numbers?|individuals)\b", stock.units, re.IGNORECASE):
        raise stock.error(
            "units", f"{resolver.method} needs the catch in weight. Convert it, or use DB-SRA."
        )
    status_year = common.read_status_year(resolver, default=stock.advice_year)
    schedules = Schedules(resolver, priors)
    gear, catch = schedules.gear()
    history, equation = common.catch_history(resolver, catch), _catch_equation(resolver)
    observations = surveys = None
    if fitted:
        index_priors, observations = build_observations(resolver)
        priors |= index_priors
        surveys = schedules.surveys(len(observations.row), len(history.catch))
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
        last_fished_row=np.flatnonzero(catch.any(axis=1))[-1],
        surveys=surveys,
    )
    return priors, StockReduction(
        population,
        history,
        status_row=np.int64(status_year - stock.catch_by_fleet.index[0]),
        cap_ofl_at_msy=np.bool_(resolver.option("advice", "cap_ofl_at_msy", default=False)),
        observations=observations,
    )


def build_sss(resolver: Resolver) -> tuple[dict[str, Prior], StockReduction]:
    """The stock-reduction engine with age-structured dynamics."""
    with jax.enable_x64(True):
        return _build(resolver, fitted=False)


def build_xsss(resolver: Resolver) -> tuple[dict[str, Prior], StockReduction]:
    """SSS with the likelihood of the indices."""
    with jax.enable_x64(True):
        return _build(resolver, fitted=True)

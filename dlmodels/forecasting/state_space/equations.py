"""The arrays that describe one model of one stock, and its parameters in the form that is used."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jaxtyping import Bool, Float, Int

from dlmodels.dynamics.log_biomass import (
    ByDraw,
    LinearTransition,
    ProductionTerms,
    damped_trend,
    matern,
)

SWITCHED_OFF = {
    "process_sd": 0.0,
    "trend_sd": 0.0,
    "trend_years": 1.0,
    "amplitude": 0.0,
    "length_scale": 1.0,
    "mean_index": 1.0,
    "drift": 0.0,
    "catch_per_index": 0.0,
    "r": 0.0,
    "k": 1.0,
    "shape": 2.0,
    "initial_status": 1.0,
    "catch_log_sd": 0.0,
    "availability_sd": 0.0,
    "availability_years": 1.0,
    "outlier_share": 0.0,
}
"""The parameters that every model has a place for, and the values at which they do nothing.

A *vector* of parameters holds these, then a scale for each series, an extra SD for each series,
the effect of each covariate, and each shift in catchability.
"""

SCALE_KINDS = ("q", "harvest_rate", "unfished_index", "ratio")
"""A series' scale is its q; for the reference survey, the stock's usual harvest rate or q K; or,
for another survey, its q over the reference's."""

ParameterVector = Float[Any, "parameter draw"]

OUTLIER_SCALE = 3.0
_VAGUE_VARIANCE = 9.0


class Forcing(NamedTuple):
    """What acts on the stock, in some years or in one."""

    catch: Float[Any, " *year"]
    catch_known: Bool[Any, " *year"]
    """Where it is not, the last harvest rate goes on."""
    covariates: Float[Any, "*year covariate"]
    covariate_variances: Float[Any, "*year covariate"]
    jump: Float[Any, " *year"]
    jump_variance: Float[Any, " *year"]
    shifted: Float[Any, "*year series shift"]
    """1 once a shift in catchability applies."""


class SurveyObservations(NamedTuple):
    """Each year's observations in order of time, padded to the same number of places."""

    seen: Bool[Any, "year place"]
    series: Int[Any, "year place"]
    fraction: Float[Any, "year place"]
    """Of the year gone by."""
    log_value: Float[Any, "year place"]
    """For a zero, that of the limit which it lies under."""
    zero: Bool[Any, "year place"]
    log_se: Float[Any, "year place"]


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class Design:
    """Everything but the parameters. All models of a stock have the same shapes."""

    active: Bool[Any, " year"]
    """False in the years, at the start, that pad the arrays."""
    forcing: Forcing
    observations: SurveyObservations
    scale_kinds: Int[Any, " series"]
    is_assessment: Bool[Any, " series"]
    rough_first_level: Float[Any, ""]
    has_zeros: bool = field(metadata={"static": True})
    heavy_tails: bool = field(metadata={"static": True})


class StateSpaceParameters(NamedTuple):
    """The parameters as the equations use them."""

    production: ProductionTerms
    transition: LinearTransition
    first_level: ByDraw
    first_variance: ByDraw
    drift: ByDraw
    catch_log_sd: ByDraw
    availability_sd: ByDraw
    persistence: ByDraw
    outlier_share: ByDraw
    offsets: Float[Array, "series draw"]
    extra_sd: Float[Array, "series draw"]
    effects: Float[Array, "covariate draw"]
    log_shifts: Float[Array, "shift draw"]


def unpack(vector: ParameterVector, design: Design) -> StateSpaceParameters:
    """The parameters that a vector holds."""
    named = dict(zip(SWITCHED_OFF, vector, strict=False))
    kinds, covariates = design.scale_kinds, design.forcing.covariates.shape[1]
    edges = [len(kinds), 2 * len(kinds), 2 * len(kinds) + covariates]
    scales, extra_sd, effects, shifts = jnp.split(vector[len(named) :], edges)
    q = scales[0] / jnp.where(
        kinds[0] == SCALE_KINDS.index("harvest_rate"),
        named["catch_per_index"],
        jnp.where(kinds[0] == SCALE_KINDS.index("unfished_index"), named["k"], 1),
    )
    relative = (kinds == SCALE_KINDS.index("ratio"))[:, None]
    offsets = jnp.log(jnp.where(relative, scales, scales / q)).at[0].set(0)
    production = ProductionTerms(
        q, q * named["catch_per_index"], named["r"], named["shape"], jnp.log(q * named["k"])
    )
    smooth, bounded = named["amplitude"] > 0, named["r"] > 0
    transition = jax.tree.map(
        lambda first, second: jnp.where(smooth, first, second),
        matern(jnp.log(named["mean_index"]), named["amplitude"], named["length_scale"]),
        damped_trend(named["process_sd"], named["trend_sd"], named["trend_years"]),
    )
    from_status = production.unfished_level + jnp.log(named["initial_status"])
    return StateSpaceParameters(
        production,
        transition,
        jnp.where(
            smooth, transition.centre, jnp.where(bounded, from_status, design.rough_first_level)
        ),
        jnp.where(
            smooth,
            named["amplitude"] ** 2,
            jnp.where(bounded, transition.noise[0], _VAGUE_VARIANCE),
        ),
        named["drift"],
        named["catch_log_sd"],
        named["availability_sd"],
        jnp.exp(-1 / named["availability_years"]),
        named["outlier_share"],
        offsets,
        extra_sd,
        effects,
        jnp.log(shifts),
    )


def forced_change(parameters: StateSpaceParameters, year: Forcing) -> tuple[ByDraw, ByDraw]:
    """The mean and variance that drift, covariates and interventions add to a year's change."""
    mean = jnp.sum(year.covariates[:, None] * parameters.effects, axis=0)
    variance = jnp.sum(year.covariate_variances[:, None] * parameters.effects**2, axis=0)
    return parameters.drift + year.jump + mean, year.jump_variance + variance


def offsets_in(parameters: StateSpaceParameters, year: Forcing) -> Float[Array, "series draw"]:
    """Each series' expected log value less the level."""
    return parameters.offsets + jnp.sum(year.shifted[:, :, None] * parameters.log_shifts, axis=1)

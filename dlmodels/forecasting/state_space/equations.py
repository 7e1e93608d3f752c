"""The arrays that describe one model of one stock, and its parameters in the form that is used."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from dlmodels.dynamics.log_biomass import LinearTransition, ProductionTerms, damped_trend, matern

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

Values = Any
"""An array: NumPy's where it is built, and JAX's inside compiled code."""

OUTLIER_SCALE = 3.0
_VAGUE_VARIANCE = 9.0


class Forcing(NamedTuple):
    """What acts on the stock, with years on the first axis."""

    catch: Values
    catch_known: Values
    """Where it is not, the last harvest rate goes on."""
    covariates: Values
    covariate_variances: Values
    jump: Values
    jump_variance: Values
    shifted: Values
    """[year, series, shift]: 1 once a shift in catchability applies."""


class SurveyObservations(NamedTuple):
    """The observations, as [year, place]."""

    seen: Values
    series: Values
    fraction: Values
    """Of the year gone by."""
    log_value: Values
    """For a zero, that of the limit which it lies under."""
    zero: Values
    log_se: Values


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class Design:
    """Everything but the parameters. All models of a stock have the same shapes."""

    active: Values
    """False in the years, at the start, that pad the arrays."""
    years: Forcing
    sightings: SurveyObservations
    scale_kinds: Values
    is_assessment: Values
    rough_first_level: Values
    has_zeros: bool = field(metadata={"static": True})
    heavy_tails: bool = field(metadata={"static": True})


class StateSpaceParameters(NamedTuple):
    """The parameters as the equations use them, with draws on the last axis."""

    growth: ProductionTerms
    wander: LinearTransition
    first_level: Array
    first_variance: Array
    drift: Array
    catch_log_sd: Array
    availability_sd: Array
    persistence: Array
    outlier_share: Array
    offsets: Array
    extra_sd: Array
    effects: Array
    log_shifts: Array


def unpack(vector: Array, design: Design) -> StateSpaceParameters:
    """The terms for parameters of shape [parameter, draw]."""
    named = dict(zip(SWITCHED_OFF, vector, strict=False))
    kinds, covariates = design.scale_kinds, design.years.covariates.shape[1]
    edges = [len(kinds), 2 * len(kinds), 2 * len(kinds) + covariates]
    scales, extra_sd, effects, shifts = jnp.split(vector[len(named) :], edges)
    q = scales[0] / jnp.where(
        kinds[0] == SCALE_KINDS.index("harvest_rate"),
        named["catch_per_index"],
        jnp.where(kinds[0] == SCALE_KINDS.index("unfished_index"), named["k"], 1),
    )
    relative = (kinds == SCALE_KINDS.index("ratio"))[:, None]
    offsets = jnp.log(jnp.where(relative, scales, scales / q)).at[0].set(0)
    growth = ProductionTerms(
        q, q * named["catch_per_index"], named["r"], named["shape"], jnp.log(q * named["k"])
    )
    smooth, bounded = named["amplitude"] > 0, named["r"] > 0
    wander = jax.tree.map(
        lambda first, second: jnp.where(smooth, first, second),
        matern(jnp.log(named["mean_index"]), named["amplitude"], named["length_scale"]),
        damped_trend(named["process_sd"], named["trend_sd"], named["trend_years"]),
    )
    from_status = growth.unfished_level + jnp.log(named["initial_status"])
    return StateSpaceParameters(
        growth,
        wander,
        jnp.where(smooth, wander.centre, jnp.where(bounded, from_status, design.rough_first_level)),
        jnp.where(
            smooth, named["amplitude"] ** 2, jnp.where(bounded, wander.noise[0], _VAGUE_VARIANCE)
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


def forcing(terms: StateSpaceParameters, year: Forcing) -> tuple[Array, Array]:
    """The mean and variance that drift, covariates and interventions add to a year's change."""
    mean = jnp.sum(year.covariates[:, None] * terms.effects, axis=0)
    variance = jnp.sum(year.covariate_variances[:, None] * terms.effects**2, axis=0)
    return terms.drift + year.jump + mean, year.jump_variance + variance


def offsets_in(terms: StateSpaceParameters, year: Forcing) -> Array:
    """Each series' expected log value less the level, as [series, draw]."""
    return terms.offsets + jnp.sum(year.shifted[:, :, None] * terms.log_shifts, axis=1)

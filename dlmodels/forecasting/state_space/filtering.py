"""The filter that integrates out the states. It is differentiable in the parameters and data.

A year's state is its level at the start, its level at the end, the slope, and each series'
lasting error in units of its SD. A survey sees the levels weighted by its time of year.
"""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Float

from dlmodels.dynamics.log_biomass import ByDraw, harvest_rate, survival
from dlmodels.forecasting.state_space.equations import (
    OUTLIER_SCALE,
    Design,
    Forcing,
    ParameterVector,
    StateSpaceParameters,
    SurveyObservations,
    forced_change,
    offsets_in,
    unpack,
)
from inference import kalman
from inference.kalman import Gaussian

START, END, SLOPE, ERRORS = 0, 1, 2, 3


class FilterOutput(NamedTuple):
    """The filter's beliefs in each year, before and after that year's observations."""

    predicted: Gaussian
    filtered: Gaussian
    lagged: Float[Array, "year state state draw"]
    """The covariance of the predicted state with the last year's."""
    harvest: Float[Array, "year draw"]
    log_likelihood: Float[Array, "year draw"]


def _first_belief(parameters: StateSpaceParameters) -> Gaussian:
    """The year before the first, of which only the end matters."""
    zero, errors = jnp.zeros_like(parameters.drift), len(parameters.offsets)
    slope_variance = parameters.transition.slope_variance
    variances = [zero, parameters.first_variance, slope_variance, *[zero + 1] * errors]
    mean = jnp.stack([zero, parameters.first_level, zero, *[zero] * errors])
    return Gaussian(mean, jnp.eye(len(mean))[:, :, None] * jnp.stack(variances))


def _linearised(
    parameters: StateSpaceParameters, belief: Gaussian, year: Forcing, last_harvest: ByDraw
) -> tuple[ByDraw, ByDraw, ByDraw]:
    """The regression of log survival on the level: its mean, slope and residual variance.

    Three Gauss-Hermite points, which is exact where log survival is quadratic in the level.
    """
    reach = jnp.sqrt(3 * belief.covariance[END, END] + 1e-12)
    levels = belief.mean[END] + jnp.array([-1.0, 0.0, 1.0])[:, None] * reach
    harvest = harvest_rate(parameters.production, levels, year.catch)
    harvest = jnp.where(year.catch_known, harvest, last_harvest)
    ratio = survival(parameters.production, levels, harvest)
    low, middle, high = jnp.log(ratio)
    bend = (low + high - 2 * middle) / 6
    catch_error = parameters.catch_log_sd * harvest[1] / jnp.maximum(ratio[1], harvest[1] / 4)
    return middle + bend, (high - low) / (2 * reach), 2 * bend**2 + catch_error**2


def _advance(
    parameters: StateSpaceParameters, belief: Gaussian, year: Forcing, last_harvest: ByDraw
) -> tuple[Gaussian, Float[Array, "state state draw"]]:
    """The next year's state, and its covariance with this one."""
    change, response, misfit = _linearised(parameters, belief, year, last_harvest)
    pushed, pushed_variance = forced_change(parameters, year)
    (keep, push), (pull, damping) = parameters.transition.matrix
    centre = parameters.transition.centre

    def move(rows: Array, gain: Array) -> Array:
        level, slope = rows[END], rows[SLOPE]
        head = jnp.stack([level, gain * level + push * slope, pull * level + damping * slope])
        return jnp.concatenate([head, parameters.persistence * rows[ERRORS:]])

    unit = jnp.eye(len(belief.mean))[:, :, None]
    shift = centre * unit[START] + (centre + change + pushed) * unit[END]
    mean = move(belief.mean - centre * unit[END], keep) + shift
    lagged = move(belief.covariance, keep + response)
    level_noise, shared_noise, slope_noise = parameters.transition.noise
    variances = (
        (level_noise + misfit + pushed_variance) * unit[END]
        + slope_noise * unit[SLOPE]
        + (1 - parameters.persistence**2) * unit[ERRORS:].sum(axis=0)
    )
    corner = unit[END][:, None] * unit[SLOPE]
    noise = unit * variances + shared_noise * (corner + corner.swapaxes(0, 1))
    return Gaussian(mean, move(lagged.swapaxes(0, 1), keep + response) + noise), lagged


def _observe(
    parameters: StateSpaceParameters,
    design: Design,
    offsets: Float[Array, "series draw"],
    belief: Gaussian,
    one: SurveyObservations,
) -> tuple[Gaussian, ByDraw]:
    # An assessment's own error lasts for years, where a survey's is new each time.
    is_assessment = design.is_assessment[one.series]
    lasting = jnp.where(is_assessment, one.log_se, parameters.availability_sd)
    error = parameters.extra_sd[one.series] ** 2 + jnp.where(is_assessment, 0, one.log_se**2)

    def sees(rows: Array) -> Array:
        level = (1 - one.fraction) * rows[START] + one.fraction * rows[END]
        return level + lasting * rows[ERRORS + one.series]

    cross = sees(belief.covariance)
    residual = one.log_value - offsets[one.series] - sees(belief.mean)

    def weigh(error_variance: Array) -> kalman.Evidence:
        variance = sees(cross) + error_variance
        evidence = kalman.measured(residual, variance)
        if not design.has_zeros:
            return evidence
        return lax.cond(one.zero, lambda: kalman.censored(residual, variance), lambda: evidence)

    evidence = weigh(error)
    if design.heavy_tails:
        share = parameters.outlier_share
        evidence = kalman.mixed([evidence, weigh(OUTLIER_SCALE**2 * error)], [1 - share, share])
    evidence = jax.tree.map(lambda value: jnp.where(one.seen, value, 0), evidence)
    return kalman.condition(belief, cross, evidence), evidence.log_probability


def run_filter(vector: ParameterVector, design: Design) -> FilterOutput:
    """Filter the data, for each draw."""
    design = jax.tree.map(jnp.asarray, design)
    parameters = unpack(vector, design)
    first = _first_belief(parameters)

    def one_year(
        carry: tuple[Gaussian, ByDraw], inputs: tuple[Array, Forcing, SurveyObservations]
    ) -> tuple[tuple[Gaussian, ByDraw], FilterOutput]:
        (belief, harvest), (active, year, observations) = carry, inputs
        predicted, lagged = _advance(parameters, belief, year, harvest)
        offsets = offsets_in(parameters, year)
        belief, logs = lax.scan(
            lambda state, one: _observe(parameters, design, offsets, state, one),
            predicted,
            observations,
        )
        belief = jax.tree.map(lambda new, old: jnp.where(active, new, old), belief, first)
        latest = harvest_rate(parameters.production, belief.mean[START], year.catch)
        harvest = jnp.where(year.catch_known, latest, harvest)
        return (belief, harvest), FilterOutput(predicted, belief, lagged, harvest, logs.sum(axis=0))

    inputs = (design.active, design.forcing, design.observations)
    return lax.scan(one_year, (first, jnp.zeros_like(parameters.drift)), inputs)[1]


def log_likelihood(vector: ParameterVector, design: Design) -> ByDraw:
    """The log probability of the log observations, for each draw."""
    total = run_filter(vector, design).log_likelihood.sum(axis=0)
    # Far out in the priors an unstable stock overflows the covariance.
    return jnp.where(jnp.isfinite(total), total, -math.inf)

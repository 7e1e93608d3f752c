"""The stock from the assessment's last year on, as a function of standard normal scores.

Everything unknown is one vector of independent scores, so that the prior is the same for any stock.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool, Float, Int

from dlmodels.dynamics.cohorts import Schedules, fish, fishing_for, grow_older

_LEAST_MORTALITY = 0.005
_YEARS_OF_MISSED_DEATHS = 1.5
"""If deaths were left out, past numbers were higher than assessed, by this many years of them."""

_SINGLE_SCORES, _YEARLY_SCORES = 4, 4


class YearlySchedules(NamedTuple):
    """Those of the years from the assessment's last on, or of one of them."""

    mortality: Float[Any, "*year age"]
    spawning_weight: Float[Any, "*year age"]
    selectivity: Float[Any, "*year age"]
    catch_weight: Float[Any, "*year age"]
    catch: Float[Any, " *year"]
    catch_known: Bool[Any, " *year"]
    """Where it is not, the last F goes on."""
    catch_log_sd: Float[Any, " *year"]
    log_recruits: Float[Any, " *year"]
    """The median of those that enter the next January, with any covariates' effect."""
    recruits_sd: Float[Any, " *year"]
    """Of their innovation."""
    jump: Float[Any, "*year age"]
    jump_sd: Float[Any, "*year age"]
    """Interventions in the next January's log numbers."""


class CohortModel(NamedTuple):
    """The constants of one stock."""

    log_numbers: Float[Any, " age"]
    root: Float[Any, "age age"]
    """Times its own transpose, the covariance of the log numbers."""
    bias: Float[Any, "2"]
    """Its mean and SD."""
    missing_mortality: Float[Any, "2"]
    mortality_sd: Float[Any, ""]
    survival_sd: Float[Any, ""]
    weight_sd: Float[Any, ""]
    spawning_fraction: Float[Any, ""]
    fmsy: Float[Any, ""]
    recruits_persistence: Float[Any, ""]
    recruits_mean_sd: Float[Any, ""]
    recruits_bias_share: Float[Any, ""]
    schedules: YearlySchedules

    @property
    def dimension(self) -> int:
        ages, years = len(self.log_numbers), len(self.schedules.catch)
        return ages + _SINGLE_SCORES + years * (2 * ages + _YEARLY_SCORES)


class Trajectory(NamedTuple):
    """What happens on each path."""

    numbers: Float[Array, "year age path"]
    total_mortality: Float[Array, "year age path"]
    log_growth: Float[Array, "year path"]
    """Of the weights, over those of the schedules."""
    spawning_biomass: Float[Array, "year path"]
    fishing: Float[Array, "year path"]
    ofl: Float[Array, "year path"]
    log_supplied: Float[Array, "year path"]
    """The log of the share of a known catch that the stock could supply."""
    bias: Float[Array, "year path"]
    missing_mortality: Float[Array, "year path"]


def past_bias(
    share: Float[Any, ""], bias: Float[Any, " path"], missing_mortality: Float[Any, " path"]
) -> Float[Any, " path"]:
    """The log of true over assessed numbers, in years that have this share of the last's bias."""
    return share * bias + (1 - share) * _YEARS_OF_MISSED_DEATHS * missing_mortality


def run_cohorts(model: CohortModel, scores: Float[Array, "dimension path"]) -> Trajectory:
    """The paths that these scores stand for."""
    ages, count = len(model.log_numbers), scores.shape[1]
    bias_score, mortality_score, missing_score, mean_score = scores[ages : ages + _SINGLE_SCORES]
    yearly = scores[ages + _SINGLE_SCORES :].reshape(len(model.schedules.catch), -1, count)
    bias = model.bias[0] + model.bias[1] * bias_score
    missing = model.missing_mortality[0] + model.missing_mortality[1] * missing_score
    shift = model.recruits_mean_sd * mean_score + past_bias(
        model.recruits_bias_share, bias, missing
    )
    log_numbers = model.log_numbers[:, None] + model.root @ scores[:ages] + bias

    def one_year(
        carry: tuple[Array, ...], inputs: tuple[YearlySchedules, Array]
    ) -> tuple[Any, Trajectory]:
        (numbers, last_fishing, deviation, log_growth), (year, normals) = carry, inputs
        catch_score, recruit_score, growth_score, common = normals[:_YEARLY_SCORES]
        own, jumps = normals[_YEARLY_SCORES:].reshape(2, ages, count)
        mortality = year.mortality[:, None] * jnp.exp(model.mortality_sd * mortality_score)
        growth, spawning = jnp.exp(log_growth), model.spawning_fraction
        schedules = Schedules(
            jnp.maximum(mortality + missing, _LEAST_MORTALITY),
            year.spawning_weight[:, None] * growth,
            year.selectivity[None, :, None],
            year.catch_weight[None, :, None] * growth,
            spawning,
            spawning,
        )
        wanted = year.catch * jnp.exp(year.catch_log_sd * catch_score)
        fishing = lax.cond(
            year.catch_known,
            lambda: fishing_for(schedules, numbers, wanted[None])[0],
            lambda: last_fishing,
        )
        done = fish(schedules, numbers, fishing)
        ofl = fish(schedules, numbers, jnp.full_like(fishing, model.fmsy)).catch[0]
        supplied = jnp.where(year.catch_known, (done.catch[0] + 1e-30) / (wanted + 1e-30), 1)
        deviation = model.recruits_persistence * deviation + year.recruits_sd * recruit_score
        survivors = done.survivors * jnp.exp(model.survival_sd * (common + own) / 2**0.5)
        following = grow_older(survivors, jnp.exp(year.log_recruits + shift + deviation))
        following = following * jnp.exp(year.jump[:, None] + year.jump_sd[:, None] * jumps)
        trajectory = Trajectory(
            *(numbers, done.total_mortality, log_growth, done.spawning_biomass),
            *(fishing[0], ofl, jnp.log(supplied), bias, missing),
        )
        return (
            following,
            fishing,
            deviation,
            log_growth + model.weight_sd * growth_score,
        ), trajectory

    # The last recruits' deviation is as uncertain as they are.
    deviation = log_numbers[0] - model.log_numbers[0] - shift
    start = (jnp.exp(log_numbers), jnp.zeros((1, count)), deviation, jnp.zeros(count))
    return lax.scan(one_year, start, (model.schedules, yearly))[1]


class SurveyDesign(NamedTuple):
    """When each observation is made, and what it sees. See `SurveyCalibration`."""

    row: Int[Any, " observation"]
    """Its year, as a row of the schedules."""
    fraction: Float[Any, " observation"]
    sees: Float[Any, "observation age"]
    weighed: Float[Any, " observation"]
    log_q: Float[Any, " observation"]
    bias_share: Float[Any, " observation"]


def expected_logs(
    trajectory: Trajectory, surveys: SurveyDesign
) -> Float[Array, "observation path"]:
    """Catchability was judged against the assessment, and shares its bias."""

    def one(survey: SurveyDesign) -> Array:
        alive = trajectory.numbers[survey.row] * jnp.exp(
            -survey.fraction * trajectory.total_mortality[survey.row]
        )
        bias = past_bias(survey.bias_share, trajectory.bias[0], trajectory.missing_mortality[0])
        rest = survey.weighed * trajectory.log_growth[survey.row] - bias
        return jnp.log(survey.sees @ alive + 1e-300) + survey.log_q + rest

    return lax.map(one, surveys)

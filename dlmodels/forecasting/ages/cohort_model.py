"""The stock from the assessment's last year on, as a function of standard normal scores.

Everything unknown is one vector of independent scores, so that the prior is the same for any stock.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from dlmodels.dynamics.cohorts import Schedules, fish, fishing_for, grow_older

_LEAST_MORTALITY = 0.005
_YEARS_OF_MISSED_DEATHS = 1.5
"""If deaths were left out, past numbers were higher than assessed, by this many years of them."""

_SINGLE_SCORES, _YEARLY_SCORES = 4, 4


class YearlySchedules(NamedTuple):
    """With years on the first axis, from the assessment's last."""

    mortality: Any
    spawning_weight: Any
    selectivity: Any
    catch_weight: Any
    catch: Any
    catch_known: Any
    """Where it is not, the last F goes on."""
    catch_log_sd: Any
    log_recruits: Any
    """The median of those that enter the next January, with any covariates' effect."""
    recruits_sd: Any
    """Of their innovation."""
    jump: Any
    jump_sd: Any
    """Interventions in the next January's log numbers, by age."""


class CohortModel(NamedTuple):
    """The constants of one stock."""

    log_numbers: Any
    root: Any
    """Times its own transpose, the covariance of the log numbers."""
    bias: Any
    """Its mean and SD."""
    missing_mortality: Any
    mortality_sd: Any
    survival_sd: Any
    weight_sd: Any
    spawning_fraction: Any
    fmsy: Any
    recruits_persistence: Any
    recruits_mean_sd: Any
    recruits_bias_share: Any
    calendar: YearlySchedules

    @property
    def dimension(self) -> int:
        ages, years = len(self.log_numbers), len(self.calendar.catch)
        return ages + _SINGLE_SCORES + years * (2 * ages + _YEARLY_SCORES)


class Trajectory(NamedTuple):
    """What happens, with years on the first axis and paths on the last."""

    numbers: Any
    total_mortality: Any
    log_growth: Any
    """Of the weights, over those of the calendar."""
    spawning_biomass: Any
    fishing: Any
    ofl: Any
    log_supplied: Any
    """The log of the share of a known catch that the stock could supply."""
    bias: Any
    missing_mortality: Any


def past_bias(share: Any, bias: Any, missing_mortality: Any) -> Any:
    """The log of true over assessed numbers, in years that have this share of the last's bias."""
    return share * bias + (1 - share) * _YEARS_OF_MISSED_DEATHS * missing_mortality


def run_population(stock: CohortModel, scores: Array) -> Trajectory:
    """For scores of shape [dimension, path]."""
    ages, count = len(stock.log_numbers), scores.shape[1]
    bias_score, mortality_score, missing_score, mean_score = scores[ages : ages + _SINGLE_SCORES]
    yearly = scores[ages + _SINGLE_SCORES :].reshape(len(stock.calendar.catch), -1, count)
    bias = stock.bias[0] + stock.bias[1] * bias_score
    missing = stock.missing_mortality[0] + stock.missing_mortality[1] * missing_score
    shift = stock.recruits_mean_sd * mean_score + past_bias(
        stock.recruits_bias_share, bias, missing
    )
    log_numbers = stock.log_numbers[:, None] + stock.root @ scores[:ages] + bias

    def one_year(
        carry: tuple[Array, ...], inputs: tuple[YearlySchedules, Array]
    ) -> tuple[Any, Trajectory]:
        (numbers, last_fishing, deviation, log_growth), (year, normals) = carry, inputs
        catch_score, recruit_score, growth_score, common = normals[:_YEARLY_SCORES]
        own, jumps = normals[_YEARLY_SCORES:].reshape(2, ages, count)
        mortality = year.mortality[:, None] * jnp.exp(stock.mortality_sd * mortality_score)
        growth, spawning = jnp.exp(log_growth), stock.spawning_fraction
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
        ofl = fish(schedules, numbers, jnp.full_like(fishing, stock.fmsy)).catch[0]
        supplied = jnp.where(year.catch_known, (done.catch[0] + 1e-30) / (wanted + 1e-30), 1)
        deviation = stock.recruits_persistence * deviation + year.recruits_sd * recruit_score
        survivors = done.survivors * jnp.exp(stock.survival_sd * (common + own) / 2**0.5)
        following = grow_older(survivors, jnp.exp(year.log_recruits + shift + deviation))
        following = following * jnp.exp(year.jump[:, None] + year.jump_sd[:, None] * jumps)
        course = Trajectory(
            *(numbers, done.total_mortality, log_growth, done.spawning_biomass),
            *(fishing[0], ofl, jnp.log(supplied), bias, missing),
        )
        return (following, fishing, deviation, log_growth + stock.weight_sd * growth_score), course

    # The last recruits' deviation is as uncertain as they are.
    deviation = log_numbers[0] - stock.log_numbers[0] - shift
    start = (jnp.exp(log_numbers), jnp.zeros((1, count)), deviation, jnp.zeros(count))
    return lax.scan(one_year, start, (stock.calendar, yearly))[1]


class SurveyDesign(NamedTuple):
    """Surveys, each in one row of the calendar."""

    row: Any
    fraction: Any
    sees: Any
    weighed: Any
    log_q: Any
    bias_share: Any


def expected_logs(course: Trajectory, looks: SurveyDesign) -> Array:
    """[observation, path]. Catchability was judged against the assessment, and shares its bias."""

    def one(look: SurveyDesign) -> Array:
        alive = course.numbers[look.row] * jnp.exp(
            -look.fraction * course.total_mortality[look.row]
        )
        bias = past_bias(look.bias_share, course.bias[0], course.missing_mortality[0])
        rest = look.weighed * course.log_growth[look.row] - bias
        return jnp.log(look.sees @ alive + 1e-300) + look.log_q + rest

    return lax.map(one, looks)

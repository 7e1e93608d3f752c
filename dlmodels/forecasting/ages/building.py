"""From a fit to the constants of its cohort model."""

import numpy as np
import pandas as pd
from jaxtyping import Float, Int

from dlmodels.forecasting.ages.bias import fading
from dlmodels.forecasting.ages.cohort_model import CohortModel, YearlySchedules
from dlmodels.forecasting.ages.fitting import AgeFit
from dlmodels.forecasting.ages.reading import AgeData
from dlmodels.forecasting.ages.recruitment import future_recruits
from dlmodels.forecasting.settings import given_or

ByYearAndAge = Float[np.ndarray, "year age"]

_YEAR_BUCKET = 2


def _jumps(data: AgeData, years: Int[np.ndarray, " year"]) -> tuple[ByYearAndAge, ByYearAndAge]:
    """The mean and SD that interventions add to the log numbers in the January after each year."""
    ages = data.assessment.ages
    jump, variance = np.zeros((2, len(years), len(ages)))
    for item in data.jumps:
        place = np.outer(years + 1 == item.year, ages == given_or(item.age, ages[0]))
        jump[place] += np.log(item.multiplier)
        variance[place] += item.log_sd**2
    return jump, np.sqrt(variance)


def _schedules(fit: AgeFit, last_year: int) -> YearlySchedules:
    """The assessment's last year keeps its own schedules and catch."""
    data, assessment = fit.data, fit.data.assessment
    count = last_year + 1 - assessment.year
    years = assessment.year + np.arange(count + -count % _YEAR_BUCKET)

    def by_year(first: pd.Series, later: np.ndarray) -> ByYearAndAge:
        return np.vstack([first, np.tile(later, (len(years) - 1, 1))])

    def schedule(name: str) -> ByYearAndAge:
        return by_year(assessment.table(name).iloc[-1], assessment.usual(name))

    assert data.catch is not None
    catch = data.catch.reindex(years).to_numpy().copy()
    catch[0], fishing = assessment.catch().iloc[-1], assessment.table("f").iloc[-1]
    selectivity = fishing / fishing.max() if fishing.any() else assessment.selectivity()
    median, innovation = future_recruits(data, fit.recruits, years)
    jump, jump_sd = _jumps(data, years)
    return YearlySchedules(
        mortality=schedule("m"),
        spawning_weight=schedule("w_ssb") * schedule("maturity"),
        selectivity=by_year(selectivity, assessment.selectivity()),
        catch_weight=schedule("w_catch"),
        catch=np.nan_to_num(catch),
        catch_known=~np.isnan(catch),
        catch_log_sd=np.where(np.isnan(catch), 0.0, assessment.settings.catch_log_sd),
        log_recruits=median,
        recruits_sd=innovation,
        jump=jump,
        jump_sd=jump_sd,
    )


def build_cohort_model(fit: AgeFit, last_year: int) -> CohortModel:
    """To at least `last_year`."""
    assessment, bias = fit.data.assessment, fit.bias
    variances, axes = np.linalg.eigh(assessment.covariance)
    return CohortModel(
        log_numbers=np.log(assessment.table("n").iloc[-1].to_numpy()),
        root=(axes * np.sqrt(np.maximum(variances, 0))) @ axes.T,
        bias=np.array([bias.mean, bias.sd], float),
        missing_mortality=np.array([bias.mortality, bias.mortality_sd], float),
        mortality_sd=np.float64(assessment.settings.mortality_sd),
        survival_sd=np.float64(assessment.settings.survival_sd),
        weight_sd=np.float64(assessment.settings.weight_sd),
        spawning_fraction=np.float64(assessment.spawning_fraction),
        fmsy=np.float64(assessment.reference_points["fmsy"]),
        recruits_persistence=np.float64(fit.recruits.persistence),
        recruits_mean_sd=np.float64(fit.recruits.mean_sd),
        recruits_bias_share=np.float64(fading(assessment, assessment.recruits().index).mean()),
        schedules=_schedules(fit, last_year),
    )

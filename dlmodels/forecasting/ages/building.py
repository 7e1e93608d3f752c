"""From an assessment and the later catch to the constants of its population."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dlmodels.forecasting.ages.base_assessment import BaseAssessment
from dlmodels.forecasting.ages.bias import Bias, fading
from dlmodels.forecasting.ages.cohort_model import CohortModel, YearlySchedules
from dlmodels.forecasting.data import ForecastData
from dlmodels.forecasting.state_space.design import lagged_covariates

_YEAR_BUCKET = 2
_MOST_PERSISTENCE, _LEAST_RECRUITS_SD, _EFFECT_SD = 0.9, 0.2, 0.3


class Recruits(NamedTuple):
    """Log recruitment is a mean, the covariates' effects, and a first-order autoregression."""

    mean: float
    mean_sd: float
    sd: float
    persistence: float
    effects: dict[str, tuple[float, float]]
    """For one SD of each covariate: the mean and SD."""


def _effect_prior(record: ForecastData, name: str) -> tuple[float, float]:
    keys = record.keys.get("covariate", {}).get(name, {}).get("effect", {})
    if keys.keys() - {"value", "mean", "sd", "dist"} or keys.get("dist", "normal") != "normal":
        raise record.stock.error(
            f"forecast.covariate.{name}.effect", "the age model takes a number, or a mean and sd."
        )
    if "value" in keys:
        return keys["value"], 1e-6
    return keys.get("mean", 0.0), max(keys.get("sd", _EFFECT_SD), 1e-6)


def fit_recruits(record: ForecastData, assessed: BaseAssessment) -> Recruits:
    """By regression on the assessment's recent recruits, with normal priors on the effects."""
    logs = np.log(assessed.recruits())
    years, values, keys = logs.index.to_numpy(), logs.to_numpy(), assessed.keys
    design = np.column_stack([np.ones(len(years)), lagged_covariates(record, years)[0]])
    priors = np.array(
        [(values.mean(), 10), *(_effect_prior(record, n) for n in record.covariate_names)]
    )
    residual, centre, covariance = values - values.mean(), priors[:, 0], np.eye(len(priors))
    for _ in range(3):  # the errors' covariance and the regression each need the other
        lagged = residual[1:] @ residual[:-1] / max(residual @ residual, 1e-12)
        # The first term is the bias of that estimate in a short series.
        persistence = np.clip((1 + 3 * lagged) / len(years) + lagged, 0, _MOST_PERSISTENCE)
        persistence = keys.get("recruitment_autocorrelation", float(persistence))
        sd = keys.get("recruitment_sd", max(float(residual.std(ddof=1)), _LEAST_RECRUITS_SD))
        errors = max(sd, 1e-6) ** 2 * persistence ** np.abs(years[:, None] - years)
        weighed = np.linalg.solve(errors, design).T
        covariance = np.linalg.inv(weighed @ design + np.diag(priors[:, 1] ** -2))
        centre = covariance @ (weighed @ values + priors[:, 0] / priors[:, 1] ** 2)
        residual = values - design @ centre
    spread = np.sqrt(np.diag(covariance))
    pairs = zip(centre[1:].tolist(), spread[1:].tolist(), strict=True)
    effects = dict(zip(record.covariate_names, pairs, strict=True))
    return Recruits(float(centre[0]), float(spread[0]), sd, persistence, effects)


def _recruitment(
    record: ForecastData, assessed: BaseAssessment, recruits: Recruits, years: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The median and the innovation's SD for the year after each of `years`."""
    effect, effect_sd = np.reshape(list(recruits.effects.values()), (-1, 2)).T
    means, variances = lagged_covariates(record, np.append(years, years[-1] + 1))
    usual = recruits.mean + means @ effect
    last = np.log(assessed.recruits().iloc[-1]) - usual[0]
    median = usual[1:] + last * recruits.persistence ** (years - years[0] + 1)
    doubt = variances[1:] @ (effect**2 + effect_sd**2) + means[1:] ** 2 @ effect_sd**2
    return median, np.sqrt(recruits.sd**2 * (1 - recruits.persistence**2) + doubt)


def _interventions(
    record: ForecastData, assessed: BaseAssessment, years: np.ndarray, notes: list[str]
) -> Any:
    jump, variance = np.zeros((2, len(years), len(assessed.ages)))
    for item in [item for item in record.interventions if "index" not in item]:
        age = item.get("age", assessed.ages[0])
        if age not in assessed.ages:
            raise record.stock.error("forecast.intervention", f"the assessment has no age {age}.")
        if item["year"] <= assessed.year:
            notes.append(
                f"The intervention of {item['year']} is in the assessment, so is left out."
            )
        place = np.outer(years + 1 == item["year"], assessed.ages == age)
        jump, variance = (
            jump + place * np.log(item["multiplier"]),
            variance + place * item["log_sd"] ** 2,
        )
    return jump, np.sqrt(variance)


def build_population(
    record: ForecastData,
    assessed: BaseAssessment,
    bias: Bias,
    recruits: Recruits,
    last_year: int,
    notes: list[str],
) -> CohortModel:
    """To at least `last_year`. The assessment's last year keeps its own schedules and catch."""
    count = last_year + 1 - assessed.year
    years, keys = assessed.year + np.arange(count + -count % _YEAR_BUCKET), assessed.keys

    def by_year(first: pd.Series, later: np.ndarray) -> np.ndarray:
        return np.vstack([first, *[later] * (len(years) - 1)])

    def schedule(name: str) -> np.ndarray:
        return by_year(assessed.table(name).iloc[-1], assessed.usual(name))

    assert record.catch is not None
    catch = record.catch.reindex(years).to_numpy().copy()
    catch[0], fishing = assessed.catch().iloc[-1], assessed.table("f").iloc[-1]
    selectivity = fishing / fishing.max() if fishing.any() else assessed.selectivity()
    median, innovation = _recruitment(record, assessed, recruits, years)
    jump, jump_sd = _interventions(record, assessed, years, notes)
    calendar = YearlySchedules(
        mortality=schedule("m"),
        spawning_weight=schedule("w_ssb") * schedule("maturity"),
        selectivity=by_year(selectivity, assessed.selectivity()),
        catch_weight=schedule("w_catch"),
        catch=np.nan_to_num(catch),
        catch_known=~np.isnan(catch),
        catch_log_sd=keys["catch_log_sd"] * ~np.isnan(catch) * 1.0,
        log_recruits=median,
        recruits_sd=innovation,
        jump=jump,
        jump_sd=jump_sd,
    )
    variances, axes = np.linalg.eigh(assessed.covariance)
    scalars = (
        *(keys[name] for name in ("mortality_sd", "survival_sd", "weight_sd")),
        assessed.spawning_fraction,
        assessed.reference_points()["fmsy"],
        recruits.persistence,
        recruits.mean_sd,
        fading(assessed, assessed.recruits().index).mean(),
    )
    return CohortModel._make(
        [
            np.log(assessed.table("n").iloc[-1].to_numpy()),
            (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T,
            np.array([bias.mean, bias.sd], float),
            np.array([bias.mortality, bias.mortality_sd], float),
            *map(np.float64, scalars),
            calendar,
        ]
    )

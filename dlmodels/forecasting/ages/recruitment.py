"""Future recruitment, from the assessment's recent recruits and any covariates."""

from typing import NamedTuple

import numpy as np
from jaxtyping import Float, Int

from dlmodels.forecasting.ages.reading import AgeData
from dlmodels.forecasting.covariates import lagged_covariates
from dlmodels.forecasting.settings import ForecastSettings, given_or

_MOST_PERSISTENCE, _LEAST_RECRUITS_SD, _EFFECT_SD = 0.9, 0.2, 0.3


class Recruits(NamedTuple):
    """Log recruitment is a mean, the covariates' effects, and a first-order autoregression."""

    mean: float
    mean_sd: float
    sd: float
    persistence: float
    effects: dict[str, tuple[float, float]]
    """For one SD of each covariate: the mean and SD."""


def _effect_prior(settings: ForecastSettings, name: str) -> tuple[float, float]:
    effect = settings.covariate(name).effect
    keys = effect.given() if effect else {}
    if keys.keys() - {"value", "mean", "sd", "dist"} or keys.get("dist", "normal") != "normal":
        raise settings.error(
            f"forecast.covariate.{name}.effect", "the age model takes a number, or a mean and sd."
        )
    if "value" in keys:
        return keys["value"], 1e-6
    return keys.get("mean", 0.0), max(keys.get("sd", _EFFECT_SD), 1e-6)


def fit_recruits(data: AgeData) -> Recruits:
    """By regression on the assessment's recent recruits, with normal priors on the effects."""
    logs = np.log(data.assessment.recruits())
    years, values, keys = logs.index.to_numpy(), logs.to_numpy(), data.assessment.keys
    design = np.column_stack([np.ones(len(years)), lagged_covariates(data, years)[0]])
    priors = np.array(
        [
            (values.mean(), 10),
            *(_effect_prior(data.settings, name) for name in data.covariate_names),
        ]
    )
    residual, centre, covariance = values - values.mean(), priors[:, 0], np.eye(len(priors))
    for _ in range(3):  # the errors' covariance and the regression each need the other
        lagged = residual[1:] @ residual[:-1] / max(residual @ residual, 1e-12)
        # The first term is the bias of that estimate in a short series.
        persistence = np.clip((1 + 3 * lagged) / len(years) + lagged, 0, _MOST_PERSISTENCE)
        persistence = given_or(keys.recruitment_autocorrelation, float(persistence))
        sd = given_or(keys.recruitment_sd, max(float(residual.std(ddof=1)), _LEAST_RECRUITS_SD))
        errors = max(sd, 1e-6) ** 2 * persistence ** np.abs(years[:, None] - years)
        weighed = np.linalg.solve(errors, design).T
        covariance = np.linalg.inv(weighed @ design + np.diag(priors[:, 1] ** -2))
        centre = covariance @ (weighed @ values + priors[:, 0] / priors[:, 1] ** 2)
        residual = values - design @ centre
    spread = np.sqrt(np.diag(covariance))
    pairs = zip(centre[1:].tolist(), spread[1:].tolist(), strict=True)
    effects = dict(zip(data.covariate_names, pairs, strict=True))
    return Recruits(float(centre[0]), float(spread[0]), sd, persistence, effects)


def future_recruits(
    data: AgeData, recruits: Recruits, years: Int[np.ndarray, " year"]
) -> tuple[Float[np.ndarray, " year"], Float[np.ndarray, " year"]]:
    """The median and the innovation's SD for the year after each of `years`."""
    effect, effect_sd = np.reshape(list(recruits.effects.values()), (-1, 2)).T
    means, variances = lagged_covariates(data, np.append(years, years[-1] + 1))
    usual = recruits.mean + means @ effect
    last = np.log(data.assessment.recruits().iloc[-1]) - usual[0]
    median = usual[1:] + last * recruits.persistence ** (years - years[0] + 1)
    doubt = variances[1:] @ (effect**2 + effect_sd**2) + means[1:] ** 2 @ effect_sd**2
    return median, np.sqrt(recruits.sd**2 * (1 - recruits.persistence**2) + doubt)

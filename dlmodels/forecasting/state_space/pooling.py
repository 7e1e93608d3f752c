"""Priors from similar stocks, for the parameters that have no units.

Each parameter's log (the drift itself) is normal among stocks, with mean mu and SD tau. The
hyperpriors split the default prior's variance equally between the two, so with no evidence the
default comes back. A stock's likelihood of (mu, tau) is its own posterior, reweighed.
"""

from collections.abc import Sequence
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from dlmodels.forecasting.names import ASSESSMENT
from dlmodels.forecasting.settings import ForecastSettings
from dlmodels.forecasting.state_space.fitting import Fit
from dlmodels.forecasting.state_space.priors import (
    FORECAST_PARAMETERS,
    ModelPriors,
    complete_prior,
    distribution,
    kind_of,
    rounded,
)
from dlmodels.priors.distributions import LogNormal, Normal
from dlmodels.priors.specification import Keys

POOLED = (
    *("process_sd", "trend_sd", "drift", "amplitude", "length_scale", "r"),
    *("availability_sd", "extra_sd"),
)
_MU_POINTS, _TAU_POINTS, _MOST_DRAWS = 81, 12, 1000


def _log_normal(x: np.ndarray, mean: np.ndarray | float, sd: np.ndarray | float) -> np.ndarray:
    return -(((x - mean) / sd) ** 2) / 2 - np.log(sd)


def predictive(default: Normal, stocks: Sequence[tuple[np.ndarray, Normal]]) -> Normal:
    """For a new stock, given each other stock's posterior draws and the prior that they had."""
    scale = default.sd / np.sqrt(2)
    mu = default.mean + scale * np.linspace(-6, 6, _MU_POINTS)[:, None]
    middles = (np.arange(_TAU_POINTS) + 0.5) / _TAU_POINTS
    tau = np.array([NormalDist(0, scale).inv_cdf(0.5 + share / 2) for share in middles])
    logs = _log_normal(mu, default.mean, scale) + np.zeros_like(tau)
    for draws, prior in stocks:
        ratios = _log_normal(draws, mu[..., None], tau[:, None])
        ratios = ratios - _log_normal(draws, prior.mean, prior.sd)
        logs = logs + np.log(np.exp(ratios - ratios.max()).mean(axis=-1) + 1e-300)
    weights = np.exp(logs - logs.max())
    weights /= weights.sum()
    mean = float(np.sum(weights * mu))
    return Normal(mean, float(np.sqrt(np.sum(weights * ((mu - mean) ** 2 + tau**2)))))


def _poolable(priors: ModelPriors, kind: str) -> list[str]:
    """A model's parameters of one kind. Each survey has an `extra_sd`."""
    names = [name for name in priors.priors if kind_of(name) == kind]
    return [name for name in names if name != f"extra_sd[{ASSESSMENT}]"]


def _pooled_prior(kind: str, fits: Sequence[Fit]) -> Keys | None:
    """From the fits whose prior was of the default's family, if there are any."""
    default = distribution(kind, FORECAST_PARAMETERS[kind].default)
    assert isinstance(default, LogNormal | Normal)
    stocks = []
    for fit in fits:
        for name in _poolable(fit.model_priors, kind):
            prior = fit.model_priors.distributions[name]
            if isinstance(prior, LogNormal | Normal) and type(prior) is type(default):
                draws = fit.draws[name].ravel()
                draws = draws[:: max(len(draws) // _MOST_DRAWS, 1)]
                if isinstance(prior, LogNormal):
                    draws, prior = np.log(draws), prior.logarithm()
                stocks.append((draws, prior))
    if not stocks:
        return None
    if isinstance(default, Normal):
        found = predictive(default, stocks)
        return {"dist": "normal", "mean": rounded(found.mean), "sd": rounded(found.sd)}
    found = predictive(default.logarithm(), stocks)
    return {"dist": "lognormal", "median": rounded(np.exp(found.mean)), "log_sd": rounded(found.sd)}


def pool(own: ModelPriors, settings: ForecastSettings, similar: Sequence[Fit]) -> ModelPriors:
    """A model's priors, with what its fits to `similar` stocks say in place of the defaults."""
    fits = [fit for fit in similar if fit.model == own.model]
    priors, sources = dict(own.priors), dict(own.sources)
    for kind in POOLED:
        if pooled := _pooled_prior(kind, fits):
            for name in _poolable(own, kind):
                priors[name] = complete_prior(settings, name, pooled)
                if sources[name] == "default":
                    sources[name] = "pooled"
    return replace(own, priors=priors, sources=sources)

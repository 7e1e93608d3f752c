"""Priors from similar stocks, for the parameters that have no units.

Each parameter's log (the drift itself) is normal among stocks, with mean mu and SD tau. The
hyperpriors split the default prior's variance equally between the two, so with no evidence the
default comes back. A stock's likelihood of (mu, tau) is its own posterior, reweighed.
"""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from dlmodels.forecasting.state_space.fitting import Fit
from dlmodels.forecasting.state_space.priors import FORECAST_PARAMETERS, distribution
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


def _as_normal(prior: object) -> Normal | None:
    normal = prior.logarithm() if isinstance(prior, LogNormal) else prior
    return normal if isinstance(normal, Normal) else None


def pool(fits: Sequence[Fit]) -> dict[str, Keys]:
    """Priors for one model, from its fits to other stocks. Each survey counts for `extra_sd`."""
    pooled: dict[str, Keys] = {}
    for kind in POOLED:
        default = distribution(kind, FORECAST_PARAMETERS[kind].default)
        logged, stocks = isinstance(default, LogNormal), []
        for fit in fits:
            for name in [name for name in fit.draws if name.split("[")[0] == kind]:
                prior = distribution(name, fit.assumed.priors[name])
                normal, draws = _as_normal(prior), fit.draws[name].ravel()
                if normal and type(prior) is type(default) and name != "extra_sd[assessment]":
                    draws = draws[:: max(len(draws) // _MOST_DRAWS, 1)]
                    stocks.append((np.log(draws) if logged else draws, normal))
        if stocks and (start := _as_normal(default)):
            found = predictive(start, stocks)
            centre, spread = (np.exp(found.mean) if logged else found.mean), found.sd
            keys = ("lognormal", "median", "log_sd") if logged else ("normal", "mean", "sd")
            rounded = (float(f"{value:.4g}") for value in (centre, spread))
            pooled[kind] = {"dist": keys[0], **dict(zip(keys[1:], rounded, strict=True))}
    return pooled

"""The derivatives of posterior summaries with respect to the priors, from one fit.

For a summary T with influence function f, dT/dt = Cov(f, d log prior / dt) over the posterior
(Giordano, Broderick & Jordan 2018). The draws stay where they are and only their weights move. A
rejected draw is one with no likelihood, so the flow of draws across that boundary is included.
"""

import numpy as np
import pandas as pd
from jaxtyping import Float

from dlmodels.methods.fit import Fit
from dlmodels.priors.distributions import Beta, LogNormal, Normal, Prior, Uniform
from dlmodels.priors.parameters import Values
from dlmodels.results.summary import QUANTILES

Scores = dict[str, tuple[float, Float[np.ndarray, " draw"]]]
"""For each key of a prior: its value, and the derivative of the log prior density."""

_COLUMNS = ["quantity", "summary", "value", "parameter", "key", "key_value"]


def prior_scores(
    prior: Prior, values: Float[np.ndarray, " draw"], by_median: bool = False
) -> Scores:
    """Terms that are the same for all draws are left out, since a covariance ignores them."""
    if isinstance(prior, Uniform):
        # Moving a bound adds weight at the bound alone. A kernel over the nearest tenth of the
        # range stands in for that spike, and is exact for whatever is linear there.
        reach = (prior.upper - prior.lower) / 10
        low, high = (np.abs(values - bound) / reach for bound in (prior.lower, prior.upper))
        return {
            "lower": (prior.lower, -(4 - 6 * low) * (low < 1) / reach),
            "upper": (prior.upper, (4 - 6 * high) * (high < 1) / reach),
        }
    if isinstance(prior, Normal):
        z = (values - prior.mean) / prior.sd
        return {"mean": (prior.mean, z / prior.sd), "sd": (prior.sd, z**2 / prior.sd)}
    if isinstance(prior, LogNormal):
        sd, median = prior.log_sd, prior.median
        z, mean = np.log(values / median) / sd, median * np.exp(sd**2 / 2)
        if by_median:
            return {"median": (median, z / sd / median), "log_sd": (sd, z**2 / sd)}
        return {"mean": (mean, z / sd / mean), "log_sd": (sd, z**2 / sd - z)}
    assert isinstance(prior, Beta)
    width, total = prior.upper - prior.lower, sum(prior.shapes())
    position = np.clip((values - prior.lower) / width, 1e-16, 1 - 1e-16)
    centre, left, right = (prior.mean - prior.lower) / width, np.log(position), np.log1p(-position)
    by_total = centre * left + (1 - centre) * right
    by_mean = (prior.upper + prior.lower - 2 * prior.mean) / prior.sd**2 * by_total
    return {
        "mean": (prior.mean, by_mean + total * (left - right) / width),
        "sd": (prior.sd, -2 * (total + 1) / prior.sd * by_total),
    }


def scores_of(fit: Fit, draws: Values) -> dict[str, Scores]:
    """Those of each prior, in the keys by which the stock file gives it."""
    sections = fit.model.stock.sections

    def by_median(name: str) -> bool:
        base, _, index = name.partition("[")
        of_index = getattr(sections.index.get(index[:-1]), base, None)
        return (of_index or getattr(sections.priors, base)).median is not None

    return {
        name: prior_scores(fit.model.setup.priors[name], values, by_median(name))
        for name, values in draws.items()
    }


def covariance(
    first: Float[np.ndarray, " draw"], second: Float[np.ndarray, " draw"], repetition: float
) -> tuple[float, float]:
    """The covariance over the draws, and its Monte Carlo standard error."""
    products = (first - first.mean()) * (second - second.mean())
    return float(products.mean()), float(products.std() * np.sqrt(repetition / len(products)))


def _influences(
    values: Float[np.ndarray, " draw"],
) -> dict[str, tuple[float, Float[np.ndarray, " draw"]]]:
    """Each summary, and its influence function."""
    sd = values.std()
    found = {"mean": (values.mean(), values), "sd": (sd, (values - values.mean()) ** 2 / (2 * sd))}
    for name, level in QUANTILES.items():
        # The slope of the quantile function is one over the density.
        reach = min(0.05, level / 2, (1 - level) / 2)
        below, at, above = np.quantile(values, [level - reach, level, level + reach])
        found[name] = (at, (values > at) * (above - below) / (2 * reach))
    return found


def varying_outputs(fit: Fit) -> list[str]:
    """The outputs that differ between draws by more than the error of the solve."""
    return [name for name in fit.outputs if np.log(fit.outcome.quantities[name]).std() > 1e-6]


def prior_derivatives(fit: Fit, scores: dict[str, Scores]) -> pd.DataFrame:
    """A row for each summary of each output, and each key of each prior."""
    rows = [
        (output, summary, value, name, key, setting, *covariance(influence, score, fit.repetition))
        for output in varying_outputs(fit)
        for summary, (value, influence) in _influences(fit.outcome.quantities[output]).items()
        for name, keys in scores.items()
        for key, (setting, score) in keys.items()
    ]
    table = pd.DataFrame(rows, columns=[*_COLUMNS, "derivative", "se"])
    return table.assign(elasticity=table["derivative"] * table["key_value"] / table["value"])

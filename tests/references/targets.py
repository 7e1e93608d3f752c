"""Targets whose moments and evidence are known without sampling."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
import numpyro.distributions as dist
from scipy import special, stats

from inference import Target


class Known(NamedTuple):
    target: Target
    features: object
    """Maps draws to an array [draw, feature]."""
    means: np.ndarray
    log_evidence: float


def _linear(parameters, data):
    design, observed, sd = data
    return jnp.sum(dist.Normal(design @ parameters["x"], sd).log_prob(observed))


def correlated(sd=0.3, observed=(1.5, 0.4)):
    """A normal prior with two linear observations: the conjugate answer."""
    design, observed = np.array([[1.0, 1.0, 0.0], [0.0, 1.0, -1.0]]), np.array(observed)
    covariance = np.linalg.inv(np.eye(3) + design.T @ design / sd**2)
    mean = covariance @ design.T @ observed / sd**2
    upper = np.triu_indices(3)

    def features(draws):
        centred = draws["x"] - mean
        return np.hstack([draws["x"], centred[:, upper[0]] * centred[:, upper[1]]])

    return Known(
        Target({"x": dist.Normal(np.zeros(3), 1.0)}, _linear, (design, observed, sd)),
        features,
        np.concatenate([mean, covariance[upper]]),
        stats.multivariate_normal(cov=design @ design.T + sd**2 * np.eye(2)).logpdf(observed),
    )


def _counts(parameters, data):
    events = dist.Poisson(4 * parameters["rate"]).log_prob(1)
    return events + dist.Binomial(12, (parameters["share"] - 2) / 3).log_prob(0)


def skewed():
    """A gamma-Poisson rate, and a U-shaped beta-binomial share stretched over 2 to 5."""
    stretch = dist.transforms.AffineTransform(2.0, 3.0, domain=dist.constraints.unit_interval)
    priors = {
        "rate": dist.Gamma(1.5, 1.0),
        "share": dist.TransformedDistribution(dist.Beta(0.5, 0.75), stretch),
    }
    rate, share = stats.gamma(2.5, scale=1 / 5), stats.beta(0.5, 12.75, loc=2, scale=3)
    return Known(
        Target(priors, _counts),
        lambda d: np.column_stack(
            [d["rate"], d["share"], d["rate"] > rate.ppf(0.9), d["share"] < share.ppf(0.1)]
        ),
        np.array([rate.mean(), share.mean(), 0.1, 0.1]),
        stats.nbinom(1.5, 1 / 5).logpmf(1) + special.betaln(0.5, 12.75) - special.betaln(0.5, 0.75),
    )


def _triangle(parameters, data):
    return jnp.where(parameters["a"] + parameters["b"] < 1, 0.0, -jnp.inf)


def bounded():
    """A flat likelihood on half of the unit square: the feasible prior is Dirichlet(1, 1, 1)."""
    return Known(
        Target({"a": dist.Uniform(0.0, 1.0), "b": dist.Uniform(0.0, 1.0)}, _triangle),
        lambda d: np.column_stack([d["a"], d["b"], d["a"] ** 2, d["a"] * d["b"]]),
        np.array([1 / 3, 1 / 3, 1 / 6, 1 / 12]),
        np.log(0.5),
    )


def _ridge(parameters, width):
    return dist.Normal(parameters["x"] ** 2 / 2, width).log_prob(parameters["y"])


def curved(width=0.1):
    """A thin parabolic ridge. Integrating y out leaves one dimension, summed on a grid."""
    x = np.linspace(-8, 8, 8001)
    density = stats.norm.pdf(x) * stats.norm.pdf(x**2 / 2, 0, np.hypot(2, width))
    y = x**2 / 2 * 4 / (4 + width**2)
    return Known(
        Target({"x": dist.Normal(0.0, 1.0), "y": dist.Normal(0.0, 2.0)}, _ridge, width),
        lambda d: np.column_stack([d["x"], d["x"] ** 2, d["y"]]),
        np.array([np.average(values, weights=density) for values in (x, x**2, y)]),
        np.log(np.trapezoid(density, x)),
    )


def _noisy(parameters, data):
    return dist.Normal(parameters["level"] + 0.05 * jnp.sum(parameters["errors"]), 0.4).log_prob(2)


def with_nuisance():
    """One level, and 36 errors that add a variance of 0.09 to its observation."""
    priors = {"level": dist.Normal(0.0, 1.0), "errors": dist.Normal(np.zeros(36), 1.0)}
    return Known(
        Target(priors, _noisy, nuisance=("errors",)),
        lambda d: np.column_stack([d["level"], (d["level"] - 1.6) ** 2, d["errors"].sum(axis=1)]),
        np.array([1.6, 0.2, 2 * 36 * 0.05 / 1.25]),
        stats.norm.logpdf(2, 0, np.sqrt(1.25)),
    )


def pooled(posterior):
    """The draws of all chains together."""
    return {name: v.reshape(-1, *v.shape[2:]) for name, v in posterior.draws.items()}

"""Targets whose moments and evidence are known without sampling.

They are one model, whose data switch parts of the likelihood on, so a sampler compiles once.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
import numpyro.distributions as dist
from scipy import special, stats

from inference import Target

DESIGN = np.array([[1.0, 1.0, 0.0], [0.0, 1.0, -1.0]])
OBSERVED = np.array([1.5, 0.4])
STRETCH = dist.transforms.AffineTransform(2.0, 3.0, domain=dist.constraints.unit_interval)
PARTS = ("correlated", "skewed", "bounded", "curved", "noisy")


class Known(NamedTuple):
    target: Target
    features: object
    """Maps draws to an array [draw, feature]."""
    means: np.ndarray
    log_evidence: float


def _log_likelihood(p, data):
    on, sd = data
    x, errors = p["x"], p["errors"]
    unit = jnp.clip((p["share"] - 2) / 3, 0, 1 - 1e-12)
    parts = [
        jnp.sum(dist.Normal(DESIGN @ x, sd).log_prob(OBSERVED)),
        jnp.log(4 * p["rate"]) - 4 * p["rate"] + 12 * jnp.log1p(-unit),
        jnp.where(x[0] + x[1] < 0, 0.0, -jnp.inf),
        dist.Normal(x[0] ** 2 / 2, sd).log_prob(2 * x[1]),
        dist.Normal(x[0] + 0.15 * jnp.sum(errors), 0.4).log_prob(2),
    ]
    return jnp.sum(jnp.where(on, jnp.stack(parts), 0))


def _target(part, sd=1.0):
    priors = {
        "x": dist.Normal(np.zeros(3), 1.0),
        "rate": dist.Gamma(1.5, 1.0),
        "share": dist.TransformedDistribution(dist.Beta(0.5, 0.75), STRETCH),
        "errors": dist.Normal(np.zeros(4), 1.0),
    }
    data = (np.array(PARTS) == part, np.float64(sd))
    return Target(priors, _log_likelihood, data, nuisance=("errors",))


def conjugate_posterior(sd):
    """Mean, covariance and log evidence of x after the linear observations."""
    covariance = np.linalg.inv(np.eye(3) + DESIGN.T @ DESIGN / sd**2)
    evidence = stats.multivariate_normal(cov=DESIGN @ DESIGN.T + sd**2 * np.eye(2))
    return covariance @ DESIGN.T @ OBSERVED / sd**2, covariance, evidence.logpdf(OBSERVED)


def correlated(sd=0.3):
    mean, covariance, log_evidence = conjugate_posterior(sd)
    upper = np.triu_indices(3)

    def features(draws):
        centred = draws["x"] - mean
        return np.hstack([draws["x"], centred[:, upper[0]] * centred[:, upper[1]]])

    means = np.concatenate([mean, covariance[upper]])
    return Known(_target("correlated", sd), features, means, log_evidence)


def skewed():
    """One Poisson event in four units of time, and no success in 12 under a U-shaped beta."""
    rate, share = stats.gamma(2.5, scale=1 / 5), stats.beta(0.5, 12.75, loc=2, scale=3)
    return Known(
        _target("skewed"),
        lambda d: np.column_stack(
            [d["rate"], d["share"], d["rate"] > rate.ppf(0.9), d["share"] < share.ppf(0.1)]
        ),
        np.array([rate.mean(), share.mean(), 0.1, 0.1]),
        stats.nbinom(1.5, 1 / 5).logpmf(1) + special.betaln(0.5, 12.75) - special.betaln(0.5, 0.75),
    )


def bounded():
    """A flat likelihood on a half-space, so the answer is the feasible prior."""

    def features(draws):
        total = draws["x"][:, 0] + draws["x"][:, 1]
        return np.column_stack([total, total**2, draws["rate"], draws["share"]])

    means = np.array([-2 / np.sqrt(np.pi), 2, 1.5, 2 + 3 * 0.4])
    return Known(_target("bounded"), features, means, np.log(0.5))


def curved(width=0.2):
    """A parabolic ridge. Integrating one coordinate out leaves the other, summed on a grid."""
    x = np.linspace(-8, 8, 8001)
    density = stats.norm.pdf(x) * stats.norm.pdf(x**2 / 2, 0, np.hypot(2, width))
    other = x**2 / (4 + width**2)
    return Known(
        _target("curved", width),
        lambda d: np.column_stack([d["x"][:, 0], d["x"][:, 0] ** 2, d["x"][:, 1]]),
        np.array([np.average(values, weights=density) for values in (x, x**2, other)]),
        np.log(np.trapezoid(density, x)),
    )


def noisy():
    """Nuisance errors add a variance of 0.09 to one observation of a level."""
    return Known(
        _target("noisy"),
        lambda d: np.column_stack([d["x"][:, 0], (d["x"][:, 0] - 1.6) ** 2, d["errors"].sum(1)]),
        np.array([1.6, 0.2, 2 * 4 * 0.15 / 1.25]),
        stats.norm.logpdf(2, 0, np.sqrt(1.25)),
    )


def pooled(posterior):
    """The draws of all chains together."""
    return {name: v.reshape(-1, *v.shape[2:]) for name, v in posterior.draws.items()}

"""The moments, quantiles and densities of the priors that the meta-analyses give."""

from typing import cast

import numpy as np
from jaxtyping import Float
from scipy import special

from dlmodels.meta_analysis.summary import Findings
from dlmodels.priors.distributions import Beta, LogNormal
from dlmodels.results.summary import QUANTILES


def beta_moments(prior: Beta) -> Findings:
    """The mean, SD and shapes."""
    alpha, beta = prior.shapes()
    return {"mean": prior.mean, "sd": prior.sd, "alpha": alpha, "beta": beta}


def quantiles(prior: Beta | LogNormal) -> Findings:
    """The quantiles that summaries give. A lognormal must be uncut."""
    levels = np.array([*QUANTILES.values()])
    if isinstance(prior, Beta):
        shares = special.betaincinv(*prior.shapes(), levels)
        values = prior.lower + (prior.upper - prior.lower) * shares
    else:
        values = prior.median * np.exp(prior.log_sd * special.ndtri(levels))
    return cast(Findings, dict(zip(QUANTILES, values.tolist(), strict=True)))


def density(prior: Beta | LogNormal, x: Float[np.ndarray, " point"]) -> Float[np.ndarray, " point"]:
    """The density at points strictly inside the range. A lognormal must be uncut."""
    if isinstance(prior, LogNormal):
        standard = np.log(x / prior.median) / prior.log_sd
        return np.exp(-(standard**2) / 2) / (x * prior.log_sd * np.sqrt(2 * np.pi))
    (first, second), width = prior.shapes(), prior.upper - prior.lower
    share = (x - prior.lower) / width
    kernel = (first - 1) * np.log(share) + (second - 1) * np.log1p(-share)
    return np.exp(kernel - special.betaln(first, second)) / width

"""Quantiles and densities of the priors that the meta-analyses give."""

import numpy as np
from scipy import special

from dlmodels.priors.distributions import Beta, LogNormal
from dlmodels.results.summary import QUANTILES


def quantiles(prior: Beta | LogNormal) -> dict[str, float]:
    """The quantiles that summaries give. A lognormal must be uncut."""
    levels = np.array([*QUANTILES.values()])
    if isinstance(prior, Beta):
        shares = special.betaincinv(*prior.shapes(), levels)
        values = prior.lower + (prior.upper - prior.lower) * shares
    else:
        values = prior.median * np.exp(prior.log_sd * special.ndtri(levels))
    return dict(zip(QUANTILES, values.tolist(), strict=True))


def density(prior: Beta | LogNormal, x: np.ndarray) -> np.ndarray:
    """The density at points strictly inside the range. A lognormal must be uncut."""
    if isinstance(prior, LogNormal):
        standard = np.log(x / prior.median) / prior.log_sd
        return np.exp(-(standard**2) / 2) / (x * prior.log_sd * np.sqrt(2 * np.pi))
    (first, second), width = prior.shapes(), prior.upper - prior.lower
    share = (x - prior.lower) / width
    kernel = (first - 1) * np.log(share) + (second - 1) * np.log1p(-share)
    return np.exp(kernel - special.betaln(first, second)) / width

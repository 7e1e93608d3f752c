"""The prior families as NumPyro distributions, for the samplers."""

import math

import numpyro.distributions as dist
from numpyro.distributions import constraints, transforms

from dlmodels.priors.distributions import Beta, LogNormal, Normal, Uniform


def numpyro_prior(prior: Beta | LogNormal | Normal | Uniform) -> dist.Distribution:
    """The same distribution. Call it with float64 enabled."""
    if isinstance(prior, LogNormal):
        logarithm = numpyro_prior(prior.logarithm())
        return dist.TransformedDistribution(logarithm, transforms.ExpTransform())
    if isinstance(prior, Normal):
        low, high = (None if math.isinf(x) else float(x) for x in (prior.lower, prior.upper))
        return dist.TruncatedNormal(float(prior.mean), float(prior.sd), low=low, high=high)
    # A uniform is a beta here, so that both share compiled code and an exact logit density.
    shapes = prior.shapes() if isinstance(prior, Beta) else (1.0, 1.0)
    stretch = transforms.AffineTransform(
        float(prior.lower), float(prior.upper - prior.lower), domain=constraints.unit_interval
    )
    return dist.TransformedDistribution(dist.Beta(*shapes), stretch)

"""The prior families in the coordinates of the samplers."""

from dlmodels.priors.distributions import Beta, LogNormal, Normal, Uniform
from inference.plain_priors import Coordinates, CutNormal, Exponentiated, StretchedBeta


def sampled_prior(prior: Beta | LogNormal | Normal | Uniform) -> Coordinates:
    """The same distribution."""
    if isinstance(prior, LogNormal):
        return Exponentiated(CutNormal.of(**vars(prior.logarithm())))
    if isinstance(prior, Normal):
        return CutNormal.of(**vars(prior))
    # A uniform is a beta here, so that both share compiled code and an exact logit density.
    first, second = prior.shapes() if isinstance(prior, Beta) else (1.0, 1.0)
    return StretchedBeta.of(first, second, prior.lower, prior.upper)

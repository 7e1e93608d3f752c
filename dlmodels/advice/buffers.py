"""The buffer for scientific uncertainty: the ABC as a share of the OFL."""

import math
from statistics import NormalDist
from typing import NamedTuple

CATEGORY_SIGMAS = {1: 0.5, 2: 1.0, 3: 2.0}
_LARGEST_SIGMA = 2.0


class FixedBuffer(NamedTuple):
    """The same share in every year."""

    share: float

    def value(self, year: int, own_sigma: float) -> float:
        return self.share


class SigmaBuffer(NamedTuple):
    """The Pacific Fishery Management Council's rule of 2019 (Wetzel & Hamel 2023)."""

    sigma: float
    is_floor: bool
    """Whether the assessment's own sigma replaces `sigma` when it is larger."""
    p_star: float
    grows: bool
    """Whether sigma grows as the assessment ages, as it does in categories 1 and 2."""
    mortality: float
    """Per year; the geometric mean over the sexes."""
    assessment_year: int

    def value(self, year: int, own_sigma: float) -> float:
        """exp(sigma z), with z the normal quantile of P*, rounded to three places."""
        base = max(self.sigma, own_sigma) if self.is_floor else self.sigma
        rate = 0.52 * self.mortality if self.mortality > 0.15 else 0.075
        age = max(year - self.assessment_year - 1, 0) if self.grows else 0
        sigma = min(base * (1 + rate * age), max(base, _LARGEST_SIGMA))
        return round(math.exp(sigma * NormalDist().inv_cdf(self.p_star)), 3)


Buffer = FixedBuffer | SigmaBuffer

"""The prior families of the stock file.

Plain Monte Carlo draws with NumPy: it needs no compilation, and a seed gives the same draws on
every device.
"""

import math
from dataclasses import asdict, dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Fixed:
    """A parameter that is taken as known."""

    value: float

    def draw(self, generator: Generator, count: int) -> Floats:
        return np.full(count, self.value)

    def describe(self) -> str:
        return f"fixed at {self.value:g}"


@dataclass(frozen=True)
class Uniform:
    """Equally likely between two bounds."""

    lower: float
    upper: float

    def draw(self, generator: Generator, count: int) -> Floats:
        return generator.uniform(self.lower, self.upper, count)

    def describe(self) -> str:
        return f"uniform on {self.lower:g} to {self.upper:g}"


@dataclass(frozen=True)
class Beta:
    """A beta stretched over `lower` to `upper`, with the `mean` and `sd` of the stretched one."""

    mean: float
    sd: float
    lower: float
    upper: float

    def shapes(self) -> tuple[float, float]:
        """The two shape parameters, by the method of moments."""
        position = (self.mean - self.lower) / (self.upper - self.lower)
        total = (self.mean - self.lower) * (self.upper - self.mean) / self.sd**2 - 1
        return total * position, total * (1 - position)

    def keys(self) -> dict[str, Any]:
        """This prior as a stock file spells it."""
        return {"dist": "beta"} | asdict(self)

    def draw(self, generator: Generator, count: int) -> Floats:
        values = self.lower + (self.upper - self.lower) * generator.beta(*self.shapes(), count)
        # A shape below one piles draws so close to a bound that they round onto it.
        margin = 1e-12 * (self.upper - self.lower)
        return np.clip(values, self.lower + margin, self.upper - margin)

    def describe(self) -> str:
        return f"beta, mean {self.mean:g}, SD {self.sd:g}, on {self.lower:g} to {self.upper:g}"


@dataclass(frozen=True)
class Normal:
    """A normal cut off at `lower` and `upper`; `mean` and `sd` are those before the cut."""

    mean: float
    sd: float
    lower: float = -math.inf
    upper: float = math.inf

    def mass(self) -> float:
        """The share of the uncut distribution that lies within the bounds."""
        uncut = NormalDist(self.mean, self.sd)
        return uncut.cdf(self.upper) - uncut.cdf(self.lower)

    def draw(self, generator: Generator, count: int) -> Floats:
        if math.isinf(self.lower) and math.isinf(self.upper):
            return generator.normal(self.mean, self.sd, count)
        from scipy.special import ndtri  # slow to import, and seldom needed

        below = NormalDist(self.mean, self.sd).cdf(self.lower)
        return self.mean + self.sd * ndtri(below + self.mass() * generator.random(count))

    def describe(self) -> str:
        centre = f"normal, mean {self.mean:g}, SD {self.sd:g}"
        return centre + _cut(self.lower, self.upper, -math.inf)


@dataclass(frozen=True)
class LogNormal:
    """A lognormal cut off at `lower` and `upper`; `median` is that before the cut."""

    median: float
    log_sd: float
    lower: float = 0.0
    upper: float = math.inf

    def logarithm(self) -> Normal:
        """The distribution of the logarithm."""
        lower = math.log(self.lower) if self.lower > 0 else -math.inf
        return Normal(math.log(self.median), self.log_sd, lower, math.log(self.upper))

    def draw(self, generator: Generator, count: int) -> Floats:
        return np.exp(self.logarithm().draw(generator, count))

    def describe(self) -> str:
        mean = self.median * math.exp(self.log_sd**2 / 2)
        centre = f"lognormal, mean {mean:.4g} (median {self.median:.4g}), log SD {self.log_sd:g}"
        return centre + _cut(self.lower, self.upper, 0.0)


def _cut(lower: float, upper: float, natural_lower: float) -> str:
    sides = []
    if lower > natural_lower:
        sides.append(f"below {lower:g}")
    if upper < math.inf:
        sides.append(f"above {upper:g}")
    return f", cut {' and '.join(sides)}" if sides else ""


Prior = Fixed | Uniform | Beta | Normal | LogNormal


def rough_median(prior: Prior) -> float:
    """The median to about two figures, for messages."""
    return float(np.median(prior.draw(np.random.default_rng(0), 10_000)))

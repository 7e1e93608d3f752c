"""Stock-recruitment curves. Status is spawning output over its unfished value.

In each, steepness h is recruitment at status 0.2, as a share of unfished recruitment R0.
"""

from typing import NamedTuple

import jax.numpy as jnp

from dlmodels.dynamics.shapes import ByDraw, Scalar


class BevertonHolt(NamedTuple):
    """R / R0 = 4 h d / (1 - h + (5 h - 1) d) at status d."""

    @property
    def shape(self) -> float:
        return 1.0

    def recruits(self, steepness: ByDraw, status: ByDraw) -> ByDraw:
        """R / R0."""
        return 4 * steepness * status / (1 - steepness + (5 * steepness - 1) * status)

    def surplus(self, steepness: ByDraw, ratio: ByDraw) -> ByDraw:
        """Equilibrium status to the power `shape`, at a spawning potential ratio.

        It is negative where the stock cannot replace itself.
        """
        return (4 * steepness * ratio - 1 + steepness) / (5 * steepness - 1)

    def peak(self, steepness: ByDraw) -> ByDraw | None:
        """The most that R / R0 can be, or None if it only rises with status."""
        return None


class Shepherd(NamedTuple):
    """R / R0 = d / (b + (1 - b) d^shape). A shape of 1 is Beverton-Holt, and above 1 a dome."""

    shape: Scalar

    def _base(self, steepness: ByDraw) -> ByDraw:
        fifth = 0.2**self.shape
        return (1 - 5 * steepness * fifth) / (5 * steepness * (1 - fifth))

    def recruits(self, steepness: ByDraw, status: ByDraw) -> ByDraw:
        base = self._base(steepness)
        return status / (base + (1 - base) * status**self.shape)

    def surplus(self, steepness: ByDraw, ratio: ByDraw) -> ByDraw:
        base = self._base(steepness)
        return (ratio - base) / (1 - base)

    def peak(self, steepness: ByDraw) -> ByDraw | None:
        base = self._base(steepness)
        top = (base / ((1 - base) * (self.shape - 1))) ** (1 / self.shape)
        return self.recruits(steepness, top)


class Ricker(NamedTuple):
    """R / R0 = d exp(g (1 - d)), with g = log(5 h) / 0.8."""

    @property
    def shape(self) -> float:
        return 1.0

    def recruits(self, steepness: ByDraw, status: ByDraw) -> ByDraw:
        return status * jnp.exp(jnp.log(5 * steepness) / 0.8 * (1 - status))

    def surplus(self, steepness: ByDraw, ratio: ByDraw) -> ByDraw:
        return 1 + 0.8 * jnp.log(ratio) / jnp.log(5 * steepness)

    def peak(self, steepness: ByDraw) -> ByDraw | None:
        return self.recruits(steepness, 0.8 / jnp.log(5 * steepness))


Recruitment = BevertonHolt | Shepherd | Ricker

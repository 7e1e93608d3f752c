"""From the catch of each fleet to the fishing that takes it, by Baranov's or Pope's equation.

*Fishing* is F per year under Baranov, and the share removed at mid-year under Pope. A fleet's
fishing times its selectivity, summed over fleets, is the *pressure* on an age.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Float

from dlmodels.dynamics.shapes import ByAge, ByDraw, ByFleet, Scalar
from dlmodels.dynamics.special import decay, vector_log

_NODES = 10
_NEWTON_STEPS = 4
_TINY = 1e-30


class Mortality(NamedTuple):
    """Natural mortality per year, for each age or with one value for all."""

    rate: Float[Array, "sex _ draw"]
    survival: Float[Array, "sex _ draw"]
    """exp(-rate), kept so that a loop over years does not compute it again."""


class Fleets(NamedTuple):
    """The fleets. Their arrays have a last axis if they differ between draws."""

    selectivity: Float[Any, "fleet sex age ..."]
    weight: Float[Any, "fleet sex age ..."]
    """Selectivity times weight at mid-year, averaged over lengths."""
    pooling: Float[Any, "sex node age"] | None = None
    """Optional; see `pooled`."""

    def pressure(self, fishing: ByFleet) -> ByAge:
        """What all the fleets do to each age."""
        return _combine(_by_draw(self.selectivity), fishing)

    def blended(self, shares: ByFleet) -> "Fleets":
        """One fleet that does what these do with fishing in the ratio `shares`."""
        if len(self.selectivity) == 1:
            return self
        return Fleets(self.pressure(shares)[None], _combine(_by_draw(self.weight), shares)[None])

    def pooled(self) -> "Fleets":
        """The same gear, quicker under Baranov if there is one fleet and M does not vary with age.

        The share of an age that is caught is then a smooth function of its selectivity alone.
        Interpolating it through Chebyshev points lets ten classes stand in for all the ages. The
        error in catch is under 1e-8 for F up to 3.
        """
        if len(self.selectivity) > 1:
            return self
        points = _chebyshev_points()
        gaps = self.selectivity[0, :, None] / jnp.max(self.selectivity) - points[:, None]
        others = ~np.eye(_NODES, dtype=bool)
        products = jnp.prod(jnp.where(others[:, :, None], gaps[:, None], 1.0), axis=2)
        scales = np.prod(np.where(others, points[:, None] - points, 1.0), axis=1)
        return self._replace(pooling=products / scales[:, None] * self.weight[0, :, None])

    def classes(self, numbers: ByAge) -> tuple[Array, Array]:
        """Selectivity and selected biomass, as [fleet, sex, class, draw]."""
        if self.pooling is None:
            return _by_draw(self.selectivity), _by_draw(self.weight) * numbers
        points = jnp.max(self.selectivity) * _chebyshev_points().astype(numbers.dtype)
        return points[None, None, :, None], jnp.einsum("sca,sad->scd", self.pooling, numbers)[None]


def _chebyshev_points() -> np.ndarray:
    return (1 - np.cos(np.linspace(0, np.pi, _NODES))) / 2


def _by_draw(array: Array) -> Array:
    return array if array.ndim == 4 else array[..., None]


def _combine(by_fleet: Array, fishing: ByFleet) -> Array:
    # Written out, the sum fuses with whatever uses it; a reduction would not.
    first, *rest = (by_fleet[fleet] * fishing[fleet] for fleet in range(len(by_fleet)))
    return sum(rest, start=first)


def _total(values: Array) -> Array:
    return jnp.sum(values, axis=(-3, -2))


def _limited(selectivity: Array, fishing: ByFleet, limit: Array) -> tuple[Array, Array]:
    """The fishing, cut back to the limit, and its highest pressure as a share of the limit."""
    if len(selectivity) == 1:
        strain = fishing[0] * jnp.max(selectivity, axis=(0, 1, 2)) / limit
    else:
        strain = jnp.max(_combine(selectivity, fishing), axis=(0, 1)) / limit
    return fishing / jnp.maximum(strain, 1), strain


class Pope(NamedTuple):
    """The catch is taken at mid-year."""

    limit: Scalar
    """The largest share of any age that can be caught in a year."""

    def escapement(self, pressure: ByAge, fraction: Array | None = None) -> Array:
        """The share that survives fishing for a year, or for `fraction` of one."""
        return 1 - pressure if fraction is None else jnp.exp(fraction * vector_log(1 - pressure))

    def exposure(self, mortality: Mortality, pressure: ByAge) -> Array:
        """Catch for each unit of fishing and of selected biomass at the start of the year."""
        return jnp.sqrt(mortality.survival)

    def solve(
        self, gear: Fleets, mortality: Mortality, numbers: ByAge, catch: ByFleet
    ) -> tuple[ByFleet, ByDraw]:
        """The fishing, and the strain: above 1 the catch was not all taken."""
        if gear.weight.ndim == 3 and mortality.survival.shape[1] == 1:
            selected = jnp.einsum("fsa,sad->fsd", gear.weight, numbers)[:, :, None]
        else:
            selected = _by_draw(gear.weight) * numbers
        available = _total(selected * jnp.sqrt(mortality.survival))
        return _limited(_by_draw(gear.selectivity), catch / (available + _TINY), self.limit)


class Baranov(NamedTuple):
    """Fishing and natural mortality compete all year: C = F / Z (1 - exp(-Z)) B."""

    limit: Scalar
    """The largest F, per year, on any age."""

    def escapement(self, pressure: ByAge, fraction: Array | None = None) -> Array:
        return decay(pressure if fraction is None else fraction * pressure)

    def exposure(self, mortality: Mortality, pressure: ByAge) -> Array:
        return (1 - mortality.survival * decay(pressure)) / (mortality.rate + pressure)

    def solve(
        self, gear: Fleets, mortality: Mortality, numbers: ByAge, catch: ByFleet
    ) -> tuple[ByFleet, ByDraw]:
        """As `Pope.solve`, by a fixed number of Newton steps, which keeps it differentiable."""
        selectivity, selected = gear.classes(numbers)

        def improve(_: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
            fishing = state[0]
            pressure = _combine(selectivity, fishing)
            survival = mortality.survival * decay(pressure)
            inverse_total = 1 / (mortality.rate + pressure)
            exposure = (1 - survival) * inverse_total
            available = _total(selected * exposure) + _TINY
            slope = selected * ((survival - exposure) * inverse_total)
            jacobian = fishing[:, None] * _total(slope[:, None] * selectivity)
            jacobian += jnp.eye(len(fishing), dtype=fishing.dtype)[..., None] * available
            step = _eliminate(jacobian, catch - fishing * available)
            # With no catch the two are equal, and `maximum` would halve the derivative.
            following = jnp.where(fishing + step < fishing / 4, fishing / 4, fishing + step)
            return _limited(selectivity, following, self.limit)

        # The first guess treats each fleet's fish as one class under their mean pressure.
        unfished = selected * ((1 - mortality.survival) / mortality.rate)
        available = _total(unfished) + _TINY
        light = catch / available
        share = _total(unfished * _combine(selectivity, light)) / available
        share = jnp.clip(share, 1e-6, 0.99)
        guess = _limited(selectivity, light * -vector_log(1 - share) / share, self.limit)
        return lax.fori_loop(0, _NEWTON_STEPS, improve, guess)


def _eliminate(matrix: Array, vector: Array) -> Array:
    """Solve [n, n, draw] systems by Gauss-Jordan elimination.

    A library's solver would call LAPACK once for each draw. No pivoting is needed, because the
    Jacobian of catch is an M-matrix.
    """
    for pivot in range(len(vector)):
        row, value = matrix[pivot] / matrix[pivot, pivot], vector[pivot] / matrix[pivot, pivot]
        vector = (vector - matrix[:, pivot] * value).at[pivot].set(value)
        matrix = (matrix - matrix[:, pivot, None] * row).at[pivot].set(row)
    return vector


CatchEquation = Baranov | Pope

"""AGEPRO's recruitment models, by the numbers in its reference manual.

Recruits and spawning biomass are in the input file's own units. Each model is
a pytree whose `draw` gives one year's recruits.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.scipy.special import ndtr, ndtri
from jaxtyping import Float, Int

_TINY = 1e-300
_FEWEST_RECRUITS = 0.001

_ByPath = Float[Array, " path"]
_Scalar = Float[Any, ""]


class Year(NamedTuple):
    """What a model may use."""

    row: Int[Array, ""]
    """The year, counted from 0."""
    spawning: _ByPath
    uniform: _ByPath
    residual: _ByPath | None
    """The log error of a `Lognormal` model."""


class Markov(NamedTuple):
    """Model 1: levels of recruitment, whose chances depend on the state of spawning biomass."""

    levels: Float[Any, " level"]
    cuts: Float[Any, " state-1"]
    """The biomasses between the states."""
    cumulative: Float[Any, "state level"]
    """The chance of this level or an earlier one."""

    def draw(self, year: Year) -> _ByPath:
        state = jnp.sum(year.spawning[:, None] >= self.cuts, axis=1)
        return self.levels[jnp.sum(year.uniform[:, None] >= self.cumulative[state, :-1], axis=1)]


class Resampled(NamedTuple):
    """Model 3: one of the past recruitments."""

    values: Float[Any, " value"]

    def draw(self, year: Year) -> _ByPath:
        return self.values[(year.uniform * len(self.values)).astype(int)]


class Interpolated(NamedTuple):
    """Models 2, 4, 14, 15 and 21: a random quantile of past values, which are in rising order."""

    under: Float[Any, " under"]
    over: Float[Any, " over"]
    threshold: _Scalar
    """The spawning biomass that separates the two sets."""
    per_spawner: bool = False
    hinge: _Scalar = 0.0
    """Under this spawning biomass, recruitment falls on a line to zero."""

    def draw(self, year: Year) -> _ByPath:
        def quantile(ordered: Float[Array, " value"]) -> _ByPath:
            place = year.uniform * (len(ordered) - 1)
            low = place.astype(int)
            high = jnp.minimum(low + 1, len(ordered) - 1)
            return ordered[low] + (place - low) * (ordered[high] - ordered[low])

        value = jnp.where(year.spawning > self.threshold, quantile(self.over), quantile(self.under))
        value = jnp.where(self.per_spawner, value * year.spawning, value)
        return jnp.where(year.spawning < self.hinge, value * year.spawning / self.hinge, value)


class BevertonHolt(NamedTuple):
    """R = alpha S / (beta + S)."""

    alpha: _Scalar
    beta: _Scalar

    def median(self, year: Year) -> _ByPath:
        return self.alpha * year.spawning / (self.beta + year.spawning + _TINY)


class Ricker(NamedTuple):
    """R = alpha S exp(-beta S)."""

    alpha: _Scalar
    beta: _Scalar

    def median(self, year: Year) -> _ByPath:
        return self.alpha * year.spawning * jnp.exp(-self.beta * year.spawning)


class Shepherd(NamedTuple):
    """R = alpha S / (1 + (S / k)^beta)."""

    alpha: _Scalar
    beta: _Scalar
    k: _Scalar

    def median(self, year: Year) -> _ByPath:
        return self.alpha * year.spawning / (1 + (year.spawning / self.k) ** self.beta)


class ByYear(NamedTuple):
    """A value for each year, of recruits or of recruits per unit of spawning biomass."""

    values: Float[Any, " year"]
    per_spawner: bool = False

    def scale(self, year: Year) -> _ByPath:
        return jnp.where(self.per_spawner, year.spawning, 1.0)

    def median(self, year: Year) -> _ByPath:
        return self.values[year.row] * self.scale(year)


class Lognormal(NamedTuple):
    """Models 5 to 13, 17, 19 and 20: a curve times an error whose log is an autoregression."""

    curve: BevertonHolt | Ricker | Shepherd | ByYear
    variance: _Scalar
    """Of the log error, in the long run."""
    correlation: _Scalar = 0.0
    last_residual: _Scalar = 0.0

    def next_residual(self, residual: _ByPath, normal: _ByPath) -> _ByPath:
        spread = jnp.sqrt((1 - self.correlation**2) * self.variance)
        return self.correlation * residual + spread * normal

    def draw(self, year: Year) -> _ByPath:
        assert year.residual is not None
        return self.curve.median(year) * jnp.exp(year.residual)


class Normal(NamedTuple):
    """Models 16 and 18: a prediction with a normal error, cut off where recruits would run out."""

    curve: ByYear
    variance: _Scalar

    def draw(self, year: Year) -> _ByPath:
        mean, sd = self.curve.median(year), jnp.sqrt(self.variance) * self.curve.scale(year)
        kept = ndtr((mean - _FEWEST_RECRUITS) / (sd + _TINY))
        score = -ndtri(jnp.clip(kept * year.uniform, _TINY))
        return jnp.maximum(mean + sd * score, _FEWEST_RECRUITS)


Recruitment = Markov | Resampled | Interpolated | Lognormal | Normal


def last_residual(model: Recruitment) -> _Scalar | None:
    """The log error of the year before the projection, if the model carries one on."""
    return model.last_residual if isinstance(model, Lognormal) else None


def next_residual(model: Recruitment, last: _ByPath, normal: _ByPath) -> _ByPath | None:
    """This year's log error, likewise."""
    return model.next_residual(last, normal) if isinstance(model, Lognormal) else None

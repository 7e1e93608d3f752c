"""Each population as a projection needs it: its draws in one year, and a step forward.

An outlook holds NumPy arrays. It is also a pytree, whose steps can be traced and differentiated.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from dlmodels.dynamics.age_structured import AgeDynamics, VitalRates
from dlmodels.dynamics.delay_difference import next_biomass
from dlmodels.dynamics.production import msy_exploitation_rate, surplus_production
from dlmodels.methods.evaluation import Evaluation
from dlmodels.methods.populations.age_structured import AgePopulation
from dlmodels.methods.populations.delay_difference import DelayPopulation
from dlmodels.methods.stock_reduction import Population

CURVE_STATUS = np.linspace(0, 1, 51)
"""Where `production` gives the equilibrium catch."""
_CURVE_DRAWS = 512


@partial(jax.jit, static_argnums=0)
def _call(function: Any, *arguments: Any) -> Any:
    return function(*arguments)


def _plain(values: Any) -> Any:
    return values if isinstance(values, jax.core.Tracer) else np.asarray(values)


def _padded(draws: np.ndarray, block: int) -> np.ndarray:
    """Draws on the last axis, repeated up to a whole number of blocks to share compiled code."""
    count = len(draws)
    return np.moveaxis(draws[np.arange(count + -count % block) % count], 0, -1)


def _delay_step(rates: Any, status: Array, lagged: Array, removal: Array) -> tuple[Array, Array]:
    following = next_biomass(rates.dynamics, status, lagged, removal)
    # Lagged production would otherwise bring a stock back from nothing.
    gone = (following <= 0) | (status <= 0)
    return jnp.where(gone, 0.0, following), gone & (removal > 0)


def _delay_curves(rates: Any, b0: Array) -> Array:
    curve = jax.tree.map(lambda leaf: leaf[:_CURVE_DRAWS], rates.dynamics.curve)
    return (surplus_production(curve, jnp.asarray(CURVE_STATUS)[:, None]) * b0[:_CURVE_DRAWS]).T


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class DelayProjection:
    """A delay-difference stock. One that cannot supply a catch is gone for good."""

    count: int = field(metadata={"static": True})
    rates: Any
    mortality: np.ndarray
    b0: np.ndarray
    recent: tuple[np.ndarray, ...]
    """Status in as many years as the age at maturity, ending with this one."""

    @property
    def status(self) -> np.ndarray:
        return self.recent[-1][: self.count]

    def catch_at(self, intensity: float) -> np.ndarray:
        fishing = intensity * _plain(self.rates.fmsy)
        rate = _plain(_call(msy_exploitation_rate, self.mortality, fishing))
        return (rate * self.recent[-1] * self.b0)[: self.count]

    def after(self, catch: float) -> tuple["DelayProjection", np.ndarray]:
        step = _call(_delay_step, self.rates, self.recent[-1], self.recent[0], catch / self.b0)
        status, short = map(_plain, step)
        return replace(self, recent=(*self.recent[1:], status)), short[: self.count]

    def production(self) -> np.ndarray:
        """Equilibrium catch for some of the draws, as [draw, status]."""
        return np.asarray(_call(_delay_curves, self.rates, self.b0))


def _age_step(
    dynamics: AgeDynamics, vitals: VitalRates, numbers: Array, mix: Array, r0: Array, catch: Array
) -> tuple[Array, Array, Array]:
    one = dynamics.as_one_fleet(mix)
    fishing, strain = one.equation.solve(one.gear, vitals.mortality, numbers, (catch / r0)[None])
    return *one.advance(vitals, numbers, fishing, 1 / r0), strain > 1


def _age_curves(dynamics: AgeDynamics, vitals: VitalRates, mix: Array) -> tuple[Array, Array]:
    vitals, mix = jax.tree.map(lambda leaf: leaf[..., :_CURVE_DRAWS], (vitals, mix))
    most = mix * dynamics.most_fishing(mix)

    def point(share: Array) -> tuple[Array, Array]:
        return dynamics.equilibrium(vitals, *dynamics.yield_per_recruit(vitals, share * most))

    return jax.lax.map(point, jnp.linspace(1, 0, 60) ** 3)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class AgeProjection:
    """An age-structured stock. One that cannot supply a catch is fished at the limit."""

    status: np.ndarray
    dynamics: AgeDynamics
    vitals: VitalRates
    r0: np.ndarray
    ofl_fishing: np.ndarray
    numbers: Array

    def catch_at(self, intensity: float) -> np.ndarray:
        fishing = intensity * self.ofl_fishing
        catch = _call(AgeDynamics.catch, self.dynamics, self.vitals, self.numbers, fishing)
        return (self.r0 * _plain(catch))[: len(self.status)]

    def after(self, catch: float) -> tuple["AgeProjection", np.ndarray]:
        arguments = (self.numbers, self.ofl_fishing, self.r0, _plain(1.0 * catch))
        numbers, *rest = _call(_age_step, self.dynamics, self.vitals, *arguments)
        status, short = (_plain(values)[: len(self.status)] for values in rest)
        return replace(self, numbers=numbers, status=status), short

    def production(self) -> np.ndarray:
        """Equilibrium catch for some of the draws, as [draw, status]."""
        status, catch = map(
            np.asarray, _call(_age_curves, self.dynamics, self.vitals, self.ofl_fishing)
        )
        curves = [
            np.interp(CURVE_STATUS, np.append(0, x), np.append(0, y))
            for x, y in zip(status.T, catch.T, strict=True)
        ]
        return np.array(curves) * self.r0[:_CURVE_DRAWS, None]


def start_outlook(
    population: Population, draws: Mapping[str, np.ndarray], outcome: Evaluation, block: int
) -> DelayProjection | AgeProjection:
    """The advice year of the draws that have series in `outcome`. Needs float64."""
    status, padded = outcome.series["status"], partial(_padded, block=block)
    values = {name: padded(array[: len(status)]) for name, array in draws.items()}
    rates = _call(type(population).prepare, population, values)
    if isinstance(population, DelayPopulation):
        rows = np.maximum(status.shape[1] - np.arange(population.age_at_maturity, 0, -1), 0)
        recent = tuple(padded(status[:, row]) for row in rows)
        return DelayProjection(
            len(status), rates, values["natural_mortality"], values["b0"], recent
        )
    assert isinstance(population, AgePopulation)
    r0, state = values["r0"], {name: padded(array) for name, array in outcome.state.items()}
    numbers = jnp.asarray(state["numbers"] / r0)
    return AgeProjection(
        status[:, -1], population.dynamics, rates.vitals, r0, state["ofl_fishing"], numbers
    )

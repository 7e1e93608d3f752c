"""An age-structured stock's draws in one year, and the step to the next."""

from dataclasses import dataclass, replace

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from dlmodels.dynamics.age_structured import AgeDynamics, VitalRates
from dlmodels.dynamics.shapes import ByAge, ByDraw, ByFleet
from dlmodels.methods.projecting import CURVE_DRAWS, CURVE_STATUS, call_compiled, on_host


def _age_step(
    dynamics: AgeDynamics,
    vitals: VitalRates,
    numbers: ByAge,
    mix: ByFleet,
    r0: ByDraw,
    catch: Array,
) -> tuple[Array, Array, Array]:
    one = dynamics.as_one_fleet(mix)
    fishing, strain = one.equation.solve(one.gear, vitals.mortality, numbers, (catch / r0)[None])
    return *one.advance(vitals, numbers, fishing, 1 / r0), strain > 1


def _age_curves(dynamics: AgeDynamics, vitals: VitalRates, mix: ByFleet) -> tuple[Array, Array]:
    vitals, mix = jax.tree.map(lambda leaf: leaf[..., :CURVE_DRAWS], (vitals, mix))
    most = mix * dynamics.most_fishing(mix)

    def point(share: Array) -> tuple[Array, Array]:
        return dynamics.equilibrium(vitals, *dynamics.yield_per_recruit(vitals, share * most))

    return jax.lax.map(point, jnp.linspace(1, 0, 60) ** 3)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class AgeProjection:
    """An age-structured stock. One that cannot supply a catch is fished at the limit."""

    status: Float[np.ndarray, " draw"]
    dynamics: AgeDynamics
    vitals: VitalRates
    r0: Float[np.ndarray, " padded"]
    ofl_fishing: Float[np.ndarray, "gear padded"]
    numbers: Float[Array, "sex age padded"]

    def catch_at(self, intensity: float) -> np.ndarray:
        fishing = intensity * self.ofl_fishing
        catch = call_compiled(AgeDynamics.catch, self.dynamics, self.vitals, self.numbers, fishing)
        return (self.r0 * on_host(catch))[: len(self.status)]

    def after(self, catch: float) -> tuple["AgeProjection", np.ndarray]:
        arguments = (self.numbers, self.ofl_fishing, self.r0, on_host(1.0 * catch))
        numbers, *rest = call_compiled(_age_step, self.dynamics, self.vitals, *arguments)
        status, short = (on_host(values)[: len(self.status)] for values in rest)
        return replace(self, numbers=numbers, status=status), short

    def production(self) -> np.ndarray:
        status, catch = map(
            np.asarray, call_compiled(_age_curves, self.dynamics, self.vitals, self.ofl_fishing)
        )
        curves = [
            np.interp(CURVE_STATUS, np.append(0, x), np.append(0, y))
            for x, y in zip(status.T, catch.T, strict=True)
        ]
        return np.array(curves) * self.r0[:CURVE_DRAWS, None]

"""The posterior mode in unconstrained space, and the normal approximation around it."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array, lax

from inference import weights as weighting
from inference.checks import ess_check, require_positive
from inference.importance import without_undefined
from inference.posterior import Check, Posterior
from inference.sampling import in_float64
from inference.starting import starting_points
from inference.target import Target

_STARTS = 4
_MOST_STEPS = 300
_GRADIENT_TOLERANCE = 1e-6


class Mode(NamedTuple):
    """The highest point of the posterior density of positions.

    That density includes the Jacobian, so this is not the mode on the parameters' own scales.

    Attributes:
        parameters: their values there.
        position: the same point in unconstrained space.
        precision: minus the Hessian of the log density, with respect to the position.
        log_density: the unnormalised log density.
        shortfall: how far the true peak still is by Newton's step, in posterior SDs. It is NaN
            if the density does not curve down in every direction.
    """

    parameters: dict[str, Any]
    position: Any
    precision: Any
    log_density: Any
    shortfall: Any


def _potential(target: Target, position: Array) -> Array:
    return -target.log_density(position[None])[0]


@jax.jit
def _climb(target: Target, position: Array) -> tuple[Array, Array]:
    """L-BFGS from one point. Returns the best position met and its potential."""
    potential = partial(_potential, target)
    optimiser = optax.lbfgs()
    value_and_gradient = optax.value_and_grad_from_state(potential)

    def step(carry: tuple[Any, ...]) -> tuple[Any, ...]:
        position, state, _, best, lowest = carry
        value, gradient = value_and_gradient(position, state=state)
        update, state = optimiser.update(
            gradient, state, position, value=value, grad=gradient, value_fn=potential
        )
        improved = value < lowest
        going = improved & (jnp.linalg.norm(gradient) > _GRADIENT_TOLERANCE)
        going &= optax.tree.get(state, "count") < _MOST_STEPS
        best, lowest = jnp.where(improved, position, best), jnp.where(improved, value, lowest)
        return position + update, state, going, best, lowest

    start = (position, optimiser.init(position), jnp.asarray(True), position, jnp.asarray(jnp.inf))
    *_, best, lowest = lax.while_loop(lambda carry: carry[2], step, start)
    return best, lowest


@jax.jit
def _describe(target: Target, position: Array) -> Mode:
    def gradient_twice(point: Array) -> tuple[Array, tuple[Array, Array]]:
        value, gradient = jax.value_and_grad(_potential, argnums=1)(target, point)
        return gradient, (value, gradient)

    precision, (value, gradient) = jax.jacfwd(gradient_twice, has_aux=True)(position)
    step = jax.scipy.linalg.solve_triangular(jnp.linalg.cholesky(precision), gradient, lower=True)
    parameters = {name: values[0] for name, values in target.constrain(position[None]).items()}
    return Mode(parameters, position, precision, -value, jnp.linalg.norm(step))


def _best_mode(target: Target, key: Array, start: Posterior | None) -> Mode:
    points, _ = starting_points(target, key, _STARTS, start)
    position, _ = min((_climb(target, point) for point in points), key=lambda pair: float(pair[1]))
    return _describe(target, position)


def find_mode(target: Target, *, seed: int = 0) -> Mode:
    """The best of several L-BFGS climbs from feasible points, in float64, as NumPy arrays."""
    with jax.enable_x64(True):
        return jax.tree.map(np.asarray, _best_mode(in_float64(target), jax.random.key(seed), None))


@dataclass(frozen=True, kw_only=True)
class Laplace:
    """Draws from the normal approximation at the mode, restricted to the feasible region.

    They are not corrected towards the posterior. Their importance ratios only measure how good
    the approximation is. Pass the result as `start` to begin an exact sampler from it.

    Attributes:
        draws: how many draws to return.
    """

    draws: int = 10_000
    traceable: ClassVar[bool] = False

    def __post_init__(self) -> None:
        require_positive(self, "draws")

    def run(self, target: Target, key: Array, start: Posterior | None = None) -> Posterior:
        """Approximate `target`."""
        mode_key, draw_key = jax.random.split(key)
        return _approximate(target, _best_mode(target, mode_key, start), draw_key, self.draws)


@partial(jax.jit, static_argnums=3)
def _approximate(target: Target, mode: Mode, key: Array, draws: int) -> Posterior:
    normal_key, resample_key, shuffle_key = jax.random.split(key, 3)
    curvatures, axes = jnp.linalg.eigh(mode.precision)
    # Where the density is no peak the check below fails, but the draws must still be finite.
    curvatures = jnp.maximum(jnp.abs(curvatures), 1e-2 * jnp.any(curvatures <= 0))
    normals = jax.random.normal(normal_key, (draws, target.dimension))
    positions = mode.position + (normals / jnp.sqrt(curvatures)) @ axes.T
    log_density, _ = without_undefined(target.log_density(positions))
    log_ratios = log_density + jnp.sum(normals**2, axis=1) / 2
    feasible = jnp.isfinite(log_density)
    chosen = weighting.resample(resample_key, jnp.where(feasible, 0, -jnp.inf), draws)
    log_volume = target.dimension / 2 * math.log(2 * math.pi) - jnp.sum(jnp.log(curvatures)) / 2
    diagnostics = {
        "min_ess": jnp.sum(feasible),
        "approximate_log_evidence": mode.log_density + log_volume,
        "effective_share": weighting.effective_size(log_ratios) / draws,
        "pareto_k": weighting.pareto_k(log_ratios),
    }
    exact = "The posterior is far from normal: use AIS, SMC or NUTS."
    checks = (
        Check("The distance left to the mode, in SDs,", mode.shortfall, "at most", 0.01, exact),
        Check(
            "The approximation's effective share",
            diagnostics["effective_share"],
            "at least",
            0.5,
            exact,
        ),
        ess_check(diagnostics["min_ess"], "Ask for more draws."),
    )
    positions = positions[jax.random.permutation(shuffle_key, chosen)]
    return Posterior.from_positions(target, positions[None], diagnostics=diagnostics, checks=checks)

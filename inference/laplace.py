"""The posterior mode in unconstrained space, and the normal approximation around it."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float, PRNGKeyArray

from inference import weights as weighting
from inference.arrays import generator_of, standard_normals
from inference.checks import ess_check, require_positive
from inference.compiled.program import compiled
from inference.importance import without_undefined
from inference.optimise import descend
from inference.posterior import Check, Posterior
from inference.potential import potential_of, value_and_gradient
from inference.sampling import in_float64
from inference.starting import CANDIDATES, score, starting_points
from inference.target import Position, Positions, Target
from inference.weights import Scalar

_STARTS = 4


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

    parameters: dict[str, Float[Any, "..."]]
    position: Float[Any, " dimension"]
    precision: Float[Any, "dimension dimension"]
    log_density: Float[Any, ""]
    shortfall: Float[Any, ""]


@compiled()
def _derivatives(
    target: Target, position: Position
) -> tuple[Scalar, Position, Float[Array, "dimension dimension"]]:
    """The potential, its gradient and its Hessian."""

    def gradient_and_all(point: Array) -> tuple[Array, tuple[Array, Array]]:
        value, gradient = value_and_gradient(target, point)
        return gradient, (value, gradient)

    hessian, (value, gradient) = jax.jacfwd(gradient_and_all, has_aux=True)(position)
    return value, gradient, hessian


@compiled()
def _climb(
    target: Target, position: Position, value: Scalar, gradient: Position
) -> tuple[Position, Scalar]:
    """L-BFGS from one point, until it stops gaining. Returns the position and its potential."""
    return descend(potential_of(target), position, value, gradient)[:2]


def _best_mode(target: Target, key: PRNGKeyArray, start: Posterior | None) -> Mode:
    points = starting_points(target, generator_of(key), _STARTS, start)
    ends = [_climb(target, point, *_derivatives(target, point)[:2]) for point in points]
    position, _ = min(ends, key=lambda end: float(end[1]))
    value, gradient, precision = _derivatives(target, position)
    step = jax.scipy.linalg.solve_triangular(jnp.linalg.cholesky(precision), gradient, lower=True)
    parameters = {name: values[0] for name, values in target.constrain(position[None]).items()}
    return Mode(parameters, position, precision, -value, jnp.linalg.norm(step))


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

    def run(self, target: Target, key: PRNGKeyArray, start: Posterior | None = None) -> Posterior:
        """Approximate `target`."""
        mode_key, normal_key, choice_key = jax.random.split(key, 3)
        mode = _best_mode(target, mode_key, start)
        curvatures, axes = np.linalg.eigh(np.nan_to_num(mode.precision))
        # Where the density has no peak a check fails, but the draws must still be finite.
        if np.any(curvatures <= 0):
            curvatures = np.maximum(np.abs(curvatures), 1e-2)
        normals = np.asarray(standard_normals(normal_key, self.draws, target.dimension))
        positions = mode.position + (normals / np.sqrt(curvatures)) @ axes.T
        log_likelihood = score(target, positions)
        return _approximation(
            target, mode, choice_key, curvatures, normals, positions, log_likelihood
        )


@compiled()
def _approximation(
    target: Target,
    mode: Mode,
    key: PRNGKeyArray,
    curvatures: Float[Array, " dimension"],
    normals: Float[Array, "draw dimension"],
    positions: Positions,
    log_likelihood: Float[Array, " draw"],
) -> Posterior:
    resample_key, shuffle_key = jax.random.split(key)
    draws = len(positions)
    log_density, _ = without_undefined(target.log_prior(positions) + log_likelihood)
    log_ratios = log_density + jnp.sum(normals**2, axis=1) / 2
    feasible = jnp.isfinite(log_density)
    chosen = weighting.resample(resample_key, jnp.where(feasible, 0, -jnp.inf), draws)
    log_volume = target.dimension / 2 * math.log(2 * math.pi) - jnp.sum(jnp.log(curvatures)) / 2
    diagnostics = {
        "min_ess": jnp.sum(feasible),
        "evaluations": jnp.asarray(draws + CANDIDATES),  # the climbs add a few hundred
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

"""NumPyro's No-U-Turn sampler, with each chain on its own thread."""

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Float, Int, PRNGKeyArray, Shaped
from numpyro.infer.hmc import hmc

from inference.checks import ess_check, require_positive
from inference.devices import map_threads
from inference.posterior import Check, Posterior
from inference.potential import potential_of
from inference.starting import starting_points
from inference.target import Position, Positions, Target

_MOST_DENSE_DIMENSIONS = 25
_MOST_TREE_DEPTH = 10


@dataclass(frozen=True, kw_only=True)
class NUTS:
    """The No-U-Turn sampler. The likelihood must be differentiable where it is feasible.

    Attributes:
        draws: how many draws to return in all, rounded up to a multiple of `chains`.
        chains: independent chains, each from its own feasible point.
        warmup: steps that tune each chain and are discarded.
        acceptance: the acceptance rate to tune for. A higher one takes smaller steps.
    """

    draws: int = 4000
    chains: int = 4
    warmup: int = 500
    acceptance: float = 0.85
    traceable: ClassVar[bool] = False

    def __post_init__(self) -> None:
        require_positive(self, "draws", "chains", "warmup")
        if self.chains < 2 or self.draws < 10 * self.chains:
            raise ValueError("NUTS: R-hat needs at least 2 chains, with 10 draws each.")

    def run(self, target: Target, key: PRNGKeyArray, start: Posterior | None = None) -> Posterior:
        """Sample `target`."""
        start_key, chain_key = jax.random.split(key)
        points, walled = starting_points(target, start_key, self.chains, start)
        chains = map_threads(
            lambda pair: _run_chain(self, target, *pair),
            zip(jax.random.split(chain_key, self.chains), points, strict=True),
        )
        positions, statistics, steps = jax.tree.map(lambda *parts: np.stack(parts), *chains)
        diagnostics = mixing(positions) | {
            "divergences": np.sum(statistics["diverging"]),
            "evaluations": np.sum(steps),
        }
        return Posterior.from_positions(
            target,
            jnp.asarray(positions),
            diagnostics=diagnostics,
            checks=_checks(diagnostics, statistics, walled),
            draw_statistics=statistics,
        )


@partial(jax.jit, static_argnums=0)
def _run_chain(
    sampler: NUTS, target: Target, key: PRNGKeyArray, point: Position
) -> tuple[Positions, dict[str, Shaped[Array, " draw"]], Int[Array, ""]]:
    """One chain's positions and statistics, and its number of gradients with warm-up."""
    # NumPyro's MCMC class would compile again for each new target.
    initialise, advance = hmc(potential_of(target))
    state = initialise(
        point,
        sampler.warmup,
        dense_mass=len(point) <= _MOST_DENSE_DIMENSIONS,
        target_accept_prob=sampler.acceptance,
        max_tree_depth=_MOST_TREE_DEPTH,
        rng_key=key,
    )

    def step(state: Any, _: None) -> tuple[Any, tuple[Array, dict[str, Array]]]:
        state = advance(state)
        statistics = {
            "lp": -state.potential_energy,
            "energy": state.energy,
            "diverging": state.diverging,
            "n_steps": state.num_steps,
            "acceptance_rate": state.accept_prob,
            "step_size": state.adapt_state.step_size,
        }
        return state, (state.z, statistics)

    length = sampler.warmup + -(-sampler.draws // sampler.chains)
    _, trace = lax.scan(step, state, length=length)
    positions, statistics = jax.tree.map(lambda values: values[sampler.warmup :], trace)
    return positions, statistics, jnp.sum(trace[1]["n_steps"])


def mixing(positions: Float[np.ndarray, "chain draw dimension"]) -> dict[str, Any]:
    """Rank-normalised R-hat and effective size, which a monotone transform barely alters."""
    from arviz_stats.base import array_stats  # slow to import

    by_coordinate = np.moveaxis(positions, 2, 0)
    # A chain that never moved gives 0 / 0, and NaN then fails the checks as it should.
    with np.errstate(invalid="ignore", divide="ignore"):
        bulk = np.min(array_stats.ess(by_coordinate, method="bulk"))
        tail = np.min(array_stats.ess(by_coordinate, method="tail", prob=(0.05, 0.95)))
        rhat = np.max(array_stats.rhat(by_coordinate))
    return {"min_ess": np.minimum(bulk, tail), "bulk_ess": bulk, "tail_ess": tail, "max_rhat": rhat}


def _checks(
    diagnostics: dict[str, Any], statistics: dict[str, np.ndarray], walled: bool
) -> tuple[Check, ...]:
    longer = "Ask for more draws, or use AIS or SMC."
    divergent = np.mean(statistics["diverging"])
    label = "The share of divergent transitions"
    # NumPyro counts a step into an infeasible region as a divergence, though it biases nothing.
    cause = "Steps into infeasible parameters count too, and do no harm. " if walled else ""
    remedy = f"{cause}Compare with AIS or SMC, or raise the acceptance rate."
    saturated = np.mean(statistics["n_steps"] >= 2**_MOST_TREE_DEPTH - 1)
    return (
        Check("The largest R-hat", diagnostics["max_rhat"], "at most", 1.01, longer),
        ess_check(diagnostics["min_ess"], longer),
        Check(label, divergent, "at most", 0, remedy, decisive=False)
        if walled or divergent <= 0.01
        else Check(label, divergent, "at most", 0.01, remedy),
        Check(
            "The share of paths cut at the greatest length",
            saturated,
            "at most",
            0.01,
            "The chains move slowly: use AIS or SMC.",
            decisive=False,
        ),
    )

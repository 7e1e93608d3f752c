"""Running any sampler on any target."""

from functools import partial
from typing import Any, Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import PRNGKeyArray

from inference.batching import COMPILER_OPTIONS
from inference.posterior import Posterior
from inference.target import Target


class Sampler(Protocol):
    """The settings of an algorithm, as a hashable object such as a frozen dataclass."""

    @property
    def draws(self) -> int:
        """How many draws to return."""

    @property
    def traceable(self) -> bool:
        """Whether `run` is a pure JAX function. If so, `sample` compiles it."""

    def run(self, target: Target, key: PRNGKeyArray, start: Posterior | None = None) -> Posterior:
        """Sample `target`, beginning near the draws of `start` if it is given."""


@partial(jax.jit, static_argnums=0, compiler_options=COMPILER_OPTIONS)
def _run_compiled(
    sampler: Sampler, target: Target, key: PRNGKeyArray, start: Posterior | None
) -> Posterior:
    return sampler.run(target, key, start)


def in_float64(target: Target) -> Target:
    """The target with its floating-point arrays widened. Call it with float64 enabled."""

    def widen(leaf: Any) -> Any:
        inexact = jnp.issubdtype(jnp.result_type(leaf), jnp.floating)
        return np.asarray(leaf, np.float64) if inexact else leaf

    return jax.tree.map(widen, target)


def sample(
    target: Target, sampler: Sampler, *, seed: int = 0, start: Posterior | None = None
) -> Posterior:
    """Run a sampler in float64, giving NumPy arrays. Inside `jit` or `vmap`, call `sampler.run`.

    Args:
        target: the priors and likelihood.
        sampler: such as `AIS()`.
        seed: the same seed, target, version and device give the same result.
        start: an earlier result for the same priors, such as a `Laplace` approximation, to begin
            from in place of the priors. SIR ignores it.
    """
    if not set(target.priors) > set(target.nuisance):
        raise ValueError("A target needs a prior for each nuisance parameter, and one more.")
    with jax.enable_x64(True):
        run = partial(_run_compiled, sampler) if sampler.traceable else sampler.run
        result = run(in_float64(target), jax.random.key(seed), start)
        return jax.tree.map(np.asarray, result)

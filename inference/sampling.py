"""Running any sampler on any target."""

from functools import partial
from typing import Any, Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import PRNGKeyArray

from inference.ais import AIS
from inference.batching import COMPILER_OPTIONS
from inference.compiled.program import compiled
from inference.devices import on_cpu
from inference.host import HostTarget
from inference.importance import SIR
from inference.posterior import Posterior
from inference.smc import SMC
from inference.target import Target

_ALSO_IN_NUMPY = (AIS, SIR, SMC)


class Sampler(Protocol):
    """The settings of an algorithm, as a hashable object such as a frozen dataclass."""

    @property
    def draws(self) -> int:
        """How many draws to return."""

    @property
    def traceable(self) -> bool:
        """Whether `run` is a pure JAX function. If so, `sample` compiles it."""

    def run(self, target: Target, key: Any, start: Posterior | None = None) -> Posterior:
        """Sample `target`, beginning near the draws of `start` if it is given."""


@compiled(0, options=COMPILER_OPTIONS)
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
        target = in_float64(target)
        if type(sampler) in _ALSO_IN_NUMPY and on_cpu():
            # Compiling a whole sampler takes many times as long as running it.
            generator = np.random.default_rng(int(seed) % 2**64)
            with np.errstate(all="ignore"):  # as in JAX; the samplers count what is undefined
                result = sampler.run(HostTarget.of(target), generator, start)
        else:
            run = partial(_run_compiled, sampler) if sampler.traceable else sampler.run
            result = run(target, jax.random.key(seed), start)
        return jax.tree.map(np.asarray, result)

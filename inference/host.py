"""A target for samplers that run in NumPy. Only its likelihood need be compiled."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar, Protocol, runtime_checkable

import jax
import numpy as np
from jax import Array
from jaxtyping import Float

from inference.arrays import Key
from inference.batching import COMPILER_OPTIONS
from inference.compiled.program import compiled
from inference.plain_priors import are_plain
from inference.target import Positions, Target, log_likelihoods

BATCH = 2000
"""A likelihood is compiled for this many draws, so that one program serves any number."""

Parameters = dict[str, np.ndarray]


@runtime_checkable
class Prepared(Protocol):
    """A batched `log_likelihood` that has a compiled program of its own, for NumPy's arrays.

    It must also suit reverse-mode derivatives, which are then taken for any number of parameters.
    """

    def on_host(self, parameters: Parameters, data: Any) -> Float[np.ndarray, " draw"]: ...


_log_likelihoods = compiled(options=COMPILER_OPTIONS)(log_likelihoods)


@compiled(0)
def _of_priors(method: Callable[..., Any], priors: Target, positions: Positions) -> Any:
    return method(priors, positions)


@compiled(2)
def _draw_prior(priors: Target, key: Array, count: int) -> Positions:
    return priors.draw_prior(key, count)


def _in_batches(function: Callable[[Any], Any], draws: Any) -> Any:
    count = len(jax.tree.leaves(draws)[0])
    rows = np.resize(np.arange(count), (-(-count // BATCH), BATCH))
    parts = [function(jax.tree.map(lambda leaf, at=at: leaf[at], draws)) for at in rows]
    return jax.tree.map(lambda *pieces: np.concatenate(pieces)[:count], *parts)


class HostTarget(Target):
    """The same target, taking and giving NumPy arrays of many draws. It needs float64."""

    _arrays: ClassVar[Any] = np

    @classmethod
    def of(cls, target: Target) -> "HostTarget":
        return cls(
            target.priors, target.log_likelihood, target.data, target.batched, target.nuisance
        )

    def _traceable(self) -> Target:
        return Target(self.priors, self.log_likelihood, self.data, self.batched, self.nuisance)

    def _by_numpyro(self, method: Callable[..., Any], positions: Any) -> Any:
        priors = replace(self._traceable(), data=None)
        return _in_batches(lambda some: _of_priors(method, priors, some), positions)

    def draw_prior(self, key: Key, count: int) -> Any:
        if are_plain(self.priors):
            return super().draw_prior(key, count)
        assert isinstance(key, np.random.Generator)
        priors, seeds = replace(self._traceable(), data=None), key.integers(2**62, size=count)
        parts = [_draw_prior(priors, jax.random.key(seed), BATCH) for seed in seeds[::BATCH]]
        return np.concatenate(parts)[:count]

    def constrain(self, positions: Any) -> Any:
        if are_plain(self.priors):
            return super().constrain(positions)
        return self._by_numpyro(Target.constrain, positions)

    def log_prior(self, positions: Any) -> Any:
        if are_plain(self.priors):
            return super().log_prior(positions)
        return self._by_numpyro(Target.log_prior, positions)

    def evaluate(self, positions: Any) -> Any:
        parameters = self.constrain(positions)
        if isinstance(self.log_likelihood, Prepared):
            return self.log_likelihood.on_host(parameters, self.data)
        likelihood = replace(self._traceable(), priors={})
        return _in_batches(lambda some: _log_likelihoods(likelihood, some), parameters)

"""What a sampler is asked to explore."""

import functools
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
from jax import Array
from jaxtyping import Float, PRNGKeyArray
from numpyro.distributions import Distribution

from inference import coordinates
from inference.devices import require_float64

Result = TypeVar("Result")
Position = Float[Array, " dimension"]
Positions = Float[Array, "draw dimension"]
"""Draws in unconstrained space."""


@jax.tree_util.register_pytree_node_class
class _InOrder:
    """A distribution whose arrays flatten in a fixed order.

    NumPyro orders them by string hash, which differs between processes. The compiled program
    would then differ too, and never be found in JAX's persistent cache.
    """

    def __init__(self, distribution: Distribution) -> None:
        self.distribution = distribution

    def tree_flatten(self) -> tuple[tuple[Any, ...], Any]:
        children, static = self.distribution.tree_flatten()
        family = type(self.distribution)
        fields = dict(zip(family.gather_pytree_data_fields(), children, strict=True))
        return (_in_order(fields),), (family, static)

    @classmethod
    def tree_unflatten(cls, description: Any, children: tuple[Any, ...]) -> Distribution:
        family, static = description
        names = family.gather_pytree_data_fields()
        return family.tree_unflatten(static, [children[0][name] for name in names])


def _in_order(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {k: _InOrder(v) if isinstance(v, Distribution) else v for k, v in fields.items()}


def _also_for_one(method: Callable[["Target", Array], Result]) -> Callable[..., Result]:
    """Check the positions given to a method, and let it take one in place of many."""

    @functools.wraps(method)
    def call(self: "Target", positions: Any) -> Result:
        self._require_precision()
        positions = jnp.asarray(positions)
        if not jnp.issubdtype(positions.dtype, jnp.floating):
            positions = positions.astype(float)
        if positions.ndim not in (1, 2) or positions.shape[-1] != self.dimension:
            raise ValueError(
                f"The positions have shape {positions.shape}. Give one of length {self.dimension}, "
                f"or an array of shape [draw, {self.dimension}]."
            )
        if positions.ndim == 2:
            return method(self, positions)
        return jax.tree.map(lambda values: values[0], method(self, positions[None]))

    return call


@jax.tree_util.register_pytree_node_class
@dataclass(frozen=True, eq=False)
class Target:
    """Independent priors and a likelihood. It is a pytree, so it passes through `jit` and `vmap`.

    Samplers work with *positions*: arrays of shape [draw, dimension] in unconstrained space. Each
    method that takes them also takes a single one, and then gives a result with no axis of draws.

    Attributes:
        priors: a continuous NumPyro distribution for each parameter, of any shape.
        log_likelihood: a JAX function of `(parameters, data)`. Minus infinity marks parameters
            as infeasible. Targets that share this function share compiled code.
        data: any pytree of arrays.
        batched: whether `log_likelihood` takes many draws at once, on the first axis of each
            parameter. Otherwise it takes one, and is vectorised with `vmap`.
        nuisance: parameters, such as one error for each year, that are too many to fit an
            envelope to. AIS and SMC propose them from their priors.
    """

    priors: Mapping[str, Distribution]
    log_likelihood: Callable[[dict[str, Array], Any], Array]
    data: Any = None
    batched: bool = False
    nuisance: tuple[str, ...] = ()

    def tree_flatten(self) -> tuple[tuple[Any, ...], Any]:
        static = (self.log_likelihood, self.batched, tuple(self.nuisance))
        return (_in_order(self.priors), self.data), static

    @classmethod
    def tree_unflatten(cls, static: Any, children: tuple[Any, ...]) -> "Target":
        (priors, data), (log_likelihood, batched, nuisance) = children, static
        return cls(priors, log_likelihood, data, batched, nuisance)

    @property
    def dimension(self) -> int:
        """The length of a position."""
        return sum(math.prod(coordinates.shape(prior)) for prior in self.priors.values())

    def draw_prior(self, key: PRNGKeyArray, count: int) -> Positions:
        """Positions drawn from the priors."""
        self._require_precision()
        names = self._names()
        parts = [
            coordinates.draw(self.priors[name], one_key, count).reshape(count, -1)
            for name, one_key in zip(names, jax.random.split(key, len(names)), strict=True)
        ]
        return jnp.concatenate(parts, axis=1)

    @_also_for_one
    def constrain(self, positions: Positions) -> dict[str, Float[Array, "draw ..."]]:
        """The parameters at each position."""
        return {
            name: coordinates.constrain(self.priors[name], part)
            for name, part in self._split(positions)
        }

    @_also_for_one
    def log_prior(self, positions: Positions) -> Float[Array, " draw"]:
        """The log prior density of each position."""
        terms = [coordinates.log_density(self.priors[n], p) for n, p in self._split(positions)]
        return sum(terms, start=jnp.zeros(len(positions)))

    @_also_for_one
    def evaluate(self, positions: Positions) -> Float[Array, " draw"]:
        """The log likelihood at each position."""
        function = self.log_likelihood if self.batched else jax.vmap(self.log_likelihood, (0, None))
        values = function(self.constrain(positions), self.data)
        if jnp.shape(values) != (len(positions),):
            raise ValueError(
                f"log_likelihood gave shape {jnp.shape(values)} for {len(positions)} draws. It "
                "must give one number for each draw: sum over the observations."
            )
        return values

    @_also_for_one
    def log_density(self, positions: Positions) -> Float[Array, " draw"]:
        """The unnormalised log posterior density of each position."""
        return self.log_prior(positions) + self.evaluate(positions)

    def _require_precision(self) -> None:
        """JAX narrows NumPy's float64 when it is off, but fails obscurely on its own."""
        if jnp.result_type(float) == jnp.float64:
            return
        arrays = [leaf for leaf in jax.tree.leaves(self) if isinstance(leaf, Array)]
        if any(array.dtype == jnp.float64 for array in arrays):
            require_float64("This target")

    def _names(self) -> list[str]:
        """The order of the parameters within a position. Nuisance parameters come last."""
        return sorted(self.priors, key=lambda name: (name in self.nuisance, name))

    def _split(self, positions: Positions) -> Iterator[tuple[str, Array]]:
        start = 0
        for name in self._names():
            shape = coordinates.shape(self.priors[name])
            stop = start + math.prod(shape)
            yield name, positions[:, start:stop].reshape(len(positions), *shape)
            start = stop

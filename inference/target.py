"""What a sampler is asked to explore."""

import functools
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import jax
import jax.numpy as jnp
from jax import Array
from jaxtyping import Float

from inference import arrays
from inference.arrays import Key
from inference.devices import require_float64
from inference.plain_priors import Coordinates, PlainPriors

if TYPE_CHECKING:
    from numpyro.distributions import Distribution

Result = TypeVar("Result")
Position = Float[Array, " dimension"]
Positions = Float[Array, "draw dimension"]
"""Draws in unconstrained space."""


def _also_for_one(method: Callable[["Target", Array], Result]) -> Callable[..., Result]:
    """Check the positions given to a method, and let it take one in place of many."""

    @functools.wraps(method)
    def call(self: "Target", positions: Any) -> Result:
        self._require_precision()
        positions = self._arrays.asarray(positions)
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

    priors: Mapping[str, "Distribution"]
    log_likelihood: Callable[[dict[str, Array], Any], Array]
    data: Any = None
    batched: bool = False
    nuisance: tuple[str, ...] = ()
    _arrays: ClassVar[Any] = jnp

    def tree_flatten(self) -> tuple[tuple[Any, ...], Any]:
        static = (self.log_likelihood, self.batched, tuple(self.nuisance))
        if isinstance(self.priors, PlainPriors) or not self.priors:
            return (self.priors, self.data), static
        from inference.coordinates import in_order  # NumPyro is slow to import

        return (in_order(self.priors), self.data), static

    @classmethod
    def tree_unflatten(cls, static: Any, children: tuple[Any, ...]) -> "Target":
        (priors, data), (log_likelihood, batched, nuisance) = children, static
        return cls(priors, log_likelihood, data, batched, nuisance)

    @property
    def dimension(self) -> int:
        """The length of a position."""
        return sum(math.prod(prior.shape) for _, prior in self._coordinates)

    def draw_prior(self, key: Key, count: int) -> Positions:
        """Positions drawn from the priors."""
        self._require_precision()
        pairs = zip(self._coordinates, arrays.split(key, len(self.priors)), strict=True)
        parts = [prior.draw(one_key, count).reshape(count, -1) for (_, prior), one_key in pairs]
        return self._arrays.concatenate(parts, axis=1)

    @_also_for_one
    def constrain(self, positions: Positions) -> dict[str, Float[Array, "draw ..."]]:
        """The parameters at each position."""
        return {name: prior.constrain(part) for name, prior, part in self._split(positions)}

    @_also_for_one
    def log_prior(self, positions: Positions) -> Float[Array, " draw"]:
        """The log prior density of each position."""
        terms = [prior.log_density(part) for _, prior, part in self._split(positions)]
        return sum(terms, start=self._arrays.zeros(len(positions)))

    @_also_for_one
    def evaluate(self, positions: Positions) -> Float[Array, " draw"]:
        """The log likelihood at each position."""
        return log_likelihoods(self, self.constrain(positions))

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

    @property
    def _coordinates(self) -> list[tuple[str, Coordinates]]:
        """The priors in the order of a position. Nuisance parameters come last."""
        names = sorted(self.priors, key=lambda name: (name in self.nuisance, name))
        if isinstance(self.priors, PlainPriors) or not names:
            return [(name, self.priors.coordinates[name]) for name in names]  # type: ignore[attr-defined]
        from inference.coordinates import OfNumPyro

        return [(name, OfNumPyro(self.priors[name])) for name in names]

    def _split(self, positions: Positions) -> Iterator[tuple[str, Coordinates, Array]]:
        start = 0
        for name, prior in self._coordinates:
            stop = start + math.prod(prior.shape)
            yield name, prior, positions[:, start:stop].reshape(len(positions), *prior.shape)
            start = stop


def log_likelihoods(target: Target, parameters: dict[str, Array]) -> Float[Array, " draw"]:
    """The target's log likelihood at each draw of its parameters."""
    function = target.log_likelihood
    values = (function if target.batched else jax.vmap(function, (0, None)))(
        parameters, target.data
    )
    count = len(next(iter(parameters.values())))
    if jnp.shape(values) != (count,):
        raise ValueError(
            f"log_likelihood gave shape {jnp.shape(values)} for {count} draws. It must give one "
            "number for each draw: sum over the observations."
        )
    return values


def nuisance_part(target: Target) -> Target:
    """The target with the nuisance priors alone."""
    if isinstance(target.priors, PlainPriors):
        plain = target.priors.coordinates
        return replace(target, priors=PlainPriors({name: plain[name] for name in target.nuisance}))
    return replace(target, priors={name: target.priors[name] for name in target.nuisance})

"""One NumPyro prior in unconstrained coordinates.

A transformed prior is handled through its base, a beta directly on the logit scale, and a gamma on
the log scale. Going through the constrained value instead would round onto a bound: a U-shaped beta
keeps several percent of its mass that close to one, and a vague gamma half of its that close to 0.
"""

from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.scipy.special import betaln, gammaln
from jaxtyping import Float
from numpyro.distributions import Beta, Distribution, Gamma, TransformedDistribution, biject_to

from inference.arrays import Key, log_gammas


def _base(prior: Distribution) -> Distribution:
    return _base(prior.base_dist) if isinstance(prior, TransformedDistribution) else prior


@jax.tree_util.register_pytree_node_class
class OfNumPyro:
    """The `Coordinates` of any continuous NumPyro distribution, for JAX's arrays."""

    def __init__(self, prior: Distribution) -> None:
        self._prior, self._base = prior, _base(prior)

    def tree_flatten(self) -> tuple[tuple[Any, ...], None]:
        return (_InOrder(self._prior),), None

    @classmethod
    def tree_unflatten(cls, _: None, children: tuple[Any, ...]) -> "OfNumPyro":
        return cls(*children)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(biject_to(self._base.support).inverse_shape(self._base.shape()))

    def draw(self, key: Key, count: int) -> Float[Array, "draw ..."]:
        base = self._base
        if isinstance(base, Beta):
            pair = jnp.broadcast_arrays(base.concentration1, base.concentration0)
            gammas = log_gammas(key, jnp.stack(pair, axis=-1), count)
            return gammas[..., 0] - gammas[..., 1]
        if isinstance(base, Gamma):
            shapes = jnp.broadcast_to(base.concentration, base.batch_shape)
            return log_gammas(key, shapes, count) - jnp.log(base.rate)
        return biject_to(base.support).inv(base.sample(key, (count,)))

    def constrain(self, position: Float[Array, "draw ..."]) -> Float[Array, "draw ..."]:
        return _constrain(self._prior, position)

    def log_density(self, position: Float[Array, "draw ..."]) -> Float[Array, " draw"]:
        return _log_density(self._base, position)

    def distribution(self) -> Distribution:
        return self._prior


def _constrain(prior: Distribution, position: Float[Array, "draw ..."]) -> Float[Array, "draw ..."]:
    if not isinstance(prior, TransformedDistribution):
        return biject_to(prior.support)(position)
    value = _constrain(prior.base_dist, position)
    for transform in prior.transforms:
        value = transform(value)
    return value


def _log_density(base: Distribution, position: Float[Array, "draw ..."]) -> Float[Array, " draw"]:
    if isinstance(base, Beta):
        first, second = base.concentration1, base.concentration0
        kernel = first * jax.nn.log_sigmoid(position) + second * jax.nn.log_sigmoid(-position)
        terms = [kernel - betaln(first, second)]
    elif isinstance(base, Gamma):
        standard = position + jnp.log(base.rate)
        terms = [base.concentration * standard - jnp.exp(standard) - gammaln(base.concentration)]
    else:
        transform = biject_to(base.support)
        value = transform(position)
        jacobian = transform.log_abs_det_jacobian(position, value)
        terms = [base.log_prob(value), jacobian]
    return sum((term.reshape(len(position), -1).sum(axis=1) for term in terms), start=jnp.zeros(()))


@jax.tree_util.register_pytree_node_class
class _InOrder:
    """A distribution whose arrays flatten in a fixed order.

    NumPyro orders them by string hash, which differs between processes. The compiled program
    would then differ too, and never be found in JAX's own cache.
    """

    def __init__(self, distribution: Distribution) -> None:
        self.distribution = distribution

    def tree_flatten(self) -> tuple[tuple[Any, ...], Any]:
        children, static = self.distribution.tree_flatten()
        family = type(self.distribution)
        fields = dict(zip(family.gather_pytree_data_fields(), children, strict=True))
        return (in_order(fields),), (family, static)

    @classmethod
    def tree_unflatten(cls, description: Any, children: tuple[Any, ...]) -> Distribution:
        family, static = description
        names = family.gather_pytree_data_fields()
        return family.tree_unflatten(static, [children[0][name] for name in names])


def in_order(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {k: _InOrder(v) if isinstance(v, Distribution) else v for k, v in fields.items()}

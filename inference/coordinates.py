"""One NumPyro prior in unconstrained coordinates.

A transformed prior is handled through its base, a beta directly on the logit scale, and a gamma on
the log scale. Going through the constrained value instead would round onto a bound: a U-shaped beta
keeps several percent of its mass that close to one, and a vague gamma half of its that close to 0.
"""

import jax
import jax.numpy as jnp
from jax import Array
from jax.scipy.special import betaln, gammaln
from jaxtyping import Float, PRNGKeyArray
from numpyro.distributions import Beta, Distribution, Gamma, TransformedDistribution, biject_to


def _base(prior: Distribution) -> Distribution:
    return _base(prior.base_dist) if isinstance(prior, TransformedDistribution) else prior


def shape(prior: Distribution) -> tuple[int, ...]:
    """The shape of one unconstrained draw."""
    base = _base(prior)
    return tuple(biject_to(base.support).inverse_shape(base.shape()))


def _log_gammas(
    key: PRNGKeyArray, shapes: Float[Array, "..."], count: int
) -> Float[Array, "draw ..."]:
    repeated = jnp.broadcast_to(shapes, (count, *shapes.shape))
    return jax.random.loggamma(key, repeated.ravel()).reshape(repeated.shape)


def draw(prior: Distribution, key: PRNGKeyArray, count: int) -> Float[Array, "draw ..."]:
    """Unconstrained draws from the prior."""
    base = _base(prior)
    if isinstance(base, Beta):
        shapes = jnp.stack(jnp.broadcast_arrays(base.concentration1, base.concentration0), axis=-1)
        gammas = _log_gammas(key, shapes, count)
        return gammas[..., 0] - gammas[..., 1]
    if isinstance(base, Gamma):
        shapes = jnp.broadcast_to(base.concentration, base.batch_shape)
        return _log_gammas(key, shapes, count) - jnp.log(base.rate)
    return biject_to(base.support).inv(base.sample(key, (count,)))


def constrain(prior: Distribution, position: Float[Array, "draw ..."]) -> Float[Array, "draw ..."]:
    """The parameter's own value."""
    if not isinstance(prior, TransformedDistribution):
        return biject_to(prior.support)(position)
    value = constrain(prior.base_dist, position)
    for transform in prior.transforms:
        value = transform(value)
    return value


def log_density(prior: Distribution, position: Float[Array, "draw ..."]) -> Float[Array, " draw"]:
    """The prior density of each unconstrained draw, Jacobian included."""
    base = _base(prior)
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

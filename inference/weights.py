"""Importance weights, given as logarithms up to a constant. Minus infinity is a weight of zero."""

import math

import jax
import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Float, Int, PRNGKeyArray

Weights = Float[Array, " draw"]
Scalar = Float[Array, ""]


def normalise(log_weights: Weights) -> Weights:
    """Weights that sum to one, or are all zero."""
    largest = jnp.max(log_weights)
    weights = jnp.exp(log_weights - jnp.where(jnp.isfinite(largest), largest, 0))
    return weights / jnp.maximum(jnp.sum(weights), 1)


def effective_size(log_weights: Weights) -> Scalar:
    """Kish's effective sample size."""
    squares = jnp.sum(normalise(log_weights) ** 2)
    return jnp.where(squares > 0, 1 / squares, 0.0)


def entropy(log_weights: Weights) -> Scalar:
    """The entropy of the weights over the most that so many feasible draws could have."""
    feasible = jnp.sum(jnp.isfinite(log_weights))
    spread = jnp.sum(jax.scipy.special.entr(normalise(log_weights)))
    return spread / jnp.log(jnp.maximum(feasible, 2))


def powered(log_weights: Weights, power: Scalar) -> Weights:
    """The weights raised to a power. A weight of zero stays zero, even at a power of zero."""
    return jnp.where(jnp.isfinite(log_weights), power * log_weights, -jnp.inf)


def tempering_power(
    log_weights: Weights,
    wanted_size: Scalar,
    most: Scalar | float = 1.0,
    base: Weights | float = 0.0,
) -> Scalar:
    """The largest power, up to `most`, that leaves the weights this effective size.

    `base` holds other log weights, which multiply these and are not raised to the power.
    """

    def is_enough(power: Array) -> Array:
        return effective_size(base + powered(log_weights, power)) >= wanted_size

    def halve(_: int, bounds: tuple[Array, Array]) -> tuple[Array, Array]:
        low, high = bounds
        middle = (low + high) / 2
        enough = is_enough(most * jnp.exp(middle))
        return jnp.where(enough, middle, low), jnp.where(enough, high, middle)

    # On the log scale, since a sharp likelihood needs a power many orders below one.
    low, _ = lax.fori_loop(0, 14, halve, (jnp.asarray(-40.0), jnp.asarray(0.0)))
    return jnp.where(is_enough(jnp.asarray(most)), most, most * jnp.exp(low))


def resample(key: PRNGKeyArray, log_weights: Weights, count: int) -> Int[Array, " count"]:
    """Indices by systematic resampling, in ascending order."""
    weights = normalise(log_weights)
    # Rounding in a parallel sum must not open a sliver for a draw whose weight is zero.
    edges = lax.cummax(jnp.where(weights > 0, jnp.cumsum(weights), 0))
    points = (jnp.arange(count) + 1 - jax.random.uniform(key)) / count * edges[-1]
    return jnp.minimum(jnp.searchsorted(edges, points), len(weights) - 1).astype(int)


def least_effective_size(points: Float[Array, "draw dimension"], weights: Weights) -> Scalar:
    """The least of Kish's size and the effective sizes for each coordinate's mean and variance.

    Kish's size alone overstates the precision when the large weights lie in the tails.
    """
    squares = (points - weights @ points) ** 2
    terms = jnp.hstack([jnp.ones((len(points), 1)), squares, (squares - weights @ squares) ** 2])
    return jnp.nan_to_num(jnp.min((weights @ terms) / (weights**2 @ terms)))


def pareto_k(log_weights: Weights) -> Scalar:
    """The shape of the weights' upper tail (Vehtari et al. 2024; fit of Zhang & Stephens 2009).

    Above 0.7, estimates settle too slowly to be trusted. Equal weights give zero. ArviZ has the
    same estimator, but not in a form that runs under `jit`.
    """
    count = jnp.sum(jnp.isfinite(log_weights))
    length = jnp.ceil(jnp.minimum(count / 5, 3 * jnp.sqrt(count))).astype(int)
    longest = min(math.ceil(3 * math.sqrt(len(log_weights))), len(log_weights) - 1)
    relative = log_weights - jnp.max(log_weights)
    # XLA selects quickly only in float32, and sorts the whole array otherwise.
    _, order = lax.top_k(relative.astype(jnp.float32), longest + 1)
    largest = jnp.exp(relative[order])
    excess = jnp.where(jnp.arange(longest + 1) < length, largest - largest[length], 0)
    quartile = excess[length - jnp.floor(length / 4 + 0.5).astype(int)]

    points = 30 + jnp.floor(jnp.sqrt(length))
    place = jnp.arange(1, 31 + math.isqrt(longest))
    grid = 1 / excess[0] + (1 - jnp.sqrt(points / (place - 0.5))) / (3 * quartile)
    grid = jnp.where(place <= points, grid, grid[0])
    shapes = jnp.sum(jnp.log1p(-grid[:, None] * excess), axis=1) / length
    profile = jnp.where(place <= points, length * (jnp.log(-grid / shapes) - shapes - 1), -jnp.inf)
    shape = jnp.sum(jnp.log1p(-jnp.sum(grid * jax.nn.softmax(profile)) * excess)) / length
    # The weak prior of the published method: ten imaginary weights with a shape of one half.
    shape = (length * shape + 5) / (length + 10)
    flat = (quartile <= 1e-6 * largest[length]) & (largest[length] > 0.5)
    return jnp.where(flat, 0.0, jnp.where((length >= 5) & jnp.isfinite(shape), shape, jnp.inf))

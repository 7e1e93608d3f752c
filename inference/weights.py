"""Importance weights, given as logarithms up to a constant. Minus infinity is a weight of zero."""

import math
from typing import Any

import numpy as np
from jax import Array
from jaxtyping import Float, Int

from inference import arrays
from inference.arrays import Key

Weights = Float[Any, " draw"]
Scalar = Float[Any, ""]


def normalise(log_weights: Weights) -> Weights:
    """Weights that sum to one, or are all zero."""
    xp, largest = arrays.namespace(log_weights), log_weights.max()
    weights = xp.exp(log_weights - xp.where(xp.isfinite(largest), largest, 0))
    return weights / xp.maximum(weights.sum(), 1)


def effective_size(log_weights: Weights) -> Scalar:
    """Kish's effective sample size."""
    squares = (normalise(log_weights) ** 2).sum()
    return (squares > 0) / (squares + (squares == 0))


def entropy(log_weights: Weights) -> Scalar:
    """The entropy of the weights over the most that so many feasible draws could have."""
    xp, weights = arrays.namespace(log_weights), normalise(log_weights)
    spread = -xp.sum(weights * xp.log(xp.where(weights > 0, weights, 1)))
    return spread / xp.log(xp.maximum(xp.sum(xp.isfinite(log_weights)), 2))


def powered(log_weights: Weights, power: Scalar) -> Weights:
    """The weights raised to a power. A weight of zero stays zero, even at a power of zero."""
    xp = arrays.namespace(log_weights)
    return xp.where(xp.isfinite(log_weights), power * log_weights, -xp.inf)


def tempering_power(
    log_weights: Weights,
    wanted_size: Scalar,
    most: Scalar | float = 1.0,
    base: Weights | float = 0.0,
) -> Scalar:
    """The largest power, up to `most`, that leaves the weights this effective size.

    `base` holds other log weights, which multiply these and are not raised to the power.
    """
    xp = arrays.namespace(log_weights)

    def is_enough(power: Scalar) -> Scalar:
        return effective_size(base + powered(log_weights, power)) >= wanted_size

    def halve(_: int, bounds: tuple[Array, Array]) -> tuple[Array, Array]:
        low, high = bounds
        middle = (low + high) / 2
        enough = is_enough(most * xp.exp(middle))
        return xp.where(enough, middle, low), xp.where(enough, high, middle)

    def bisected() -> Scalar:
        # On the log scale, since a sharp likelihood needs a power many orders below one.
        low, _ = arrays.fori_loop(xp, 0, 14, halve, (xp.asarray(-40.0), xp.asarray(0.0)))
        return most * xp.exp(low)

    whole = xp.asarray(most, float)
    return arrays.cond(is_enough(whole), lambda: whole, bisected)


def resample(key: Key, log_weights: Weights, count: int) -> Int[Array, " count"]:
    """Indices by systematic resampling, in ascending order."""
    xp, weights = arrays.namespace(log_weights), normalise(log_weights)
    # Rounding in a parallel sum must not open a sliver for a draw whose weight is zero.
    edges = arrays.running_maximum(xp.where(weights > 0, xp.cumsum(weights), 0))
    points = (xp.arange(count) + 1 - arrays.uniforms(key)) / count * edges[-1]
    return xp.minimum(xp.searchsorted(edges, points), len(weights) - 1).astype(int)


def least_effective_size(points: Float[Array, "draw dimension"], weights: Weights) -> Scalar:
    """The least of Kish's size and the effective sizes for each coordinate's mean and variance.

    Kish's size alone overstates the precision when the large weights lie in the tails.
    """
    xp = arrays.namespace(weights)
    squares = (points - weights @ points) ** 2
    terms = xp.hstack([xp.ones((len(points), 1)), squares, (squares - weights @ squares) ** 2])
    return xp.nan_to_num(xp.min((weights @ terms) / (weights**2 @ terms)))


@np.errstate(all="ignore")  # too few weights give NaN, and then infinity
def pareto_k(log_weights: Weights) -> Scalar:
    """The shape of the weights' upper tail (Vehtari et al. 2024; fit of Zhang & Stephens 2009).

    Above 0.7, estimates settle too slowly to be trusted. Equal weights give zero. ArviZ has the
    same estimator, but not in a form that runs under `jit`.
    """
    xp = arrays.namespace(log_weights)
    count = xp.sum(xp.isfinite(log_weights))
    longest = min(math.ceil(3 * math.sqrt(len(log_weights))), len(log_weights) - 1)
    length = xp.minimum(xp.ceil(xp.minimum(count / 5, 3 * xp.sqrt(count))).astype(int), longest)
    largest = xp.exp(arrays.largest(log_weights - xp.max(log_weights), longest + 1))
    excess = xp.where(xp.arange(longest + 1) < length, largest - largest[length], 0)
    quartile = excess[length - xp.floor(length / 4 + 0.5).astype(int)]

    points = 30 + xp.floor(xp.sqrt(length))
    place = xp.arange(1, 31 + math.isqrt(longest))
    grid = 1 / excess[0] + (1 - xp.sqrt(points / (place - 0.5))) / (3 * quartile)
    grid = xp.where(place <= points, grid, grid[0])
    shapes = xp.sum(xp.log1p(-grid[:, None] * excess), axis=1) / length
    profile = xp.where(place <= points, length * (xp.log(-grid / shapes) - shapes - 1), -xp.inf)
    shape = xp.sum(xp.log1p(-xp.sum(grid * normalise(profile)) * excess)) / length
    # The weak prior of the published method: ten imaginary weights with a shape of one half.
    shape = (length * shape + 5) / (length + 10)
    flat = (quartile <= 1e-6 * largest[length]) & (largest[length] > 0.5)
    return xp.where(flat, 0.0, xp.where((length >= 5) & xp.isfinite(shape), shape, xp.inf))

"""The density that AIS and SMC propose from: a mixture of Student-t's in unconstrained space."""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.scipy.linalg import solve_triangular
from jax.scipy.special import logsumexp, ndtr
from jaxtyping import Float, Int, PRNGKeyArray

from inference import weights as weighting
from inference.posterior import Posterior
from inference.student import student_log_density
from inference.target import Positions, Target

DEGREES_OF_FREEDOM = 5
COMPONENTS = 9

_DEFENSIVE_SHARE = 0.15
_DEFENSIVE_WIDENING = 1.5
_LOCAL_WIDENING = 1.2
_FITTING_STEPS = 8

_Points = Float[Array, "draw fitted"]
_ByComponent = Float[Array, "component draw"]


def standard_normals(key: PRNGKeyArray, count: int, size: int) -> Float[Array, "count size"]:
    """They are drawn flat, since XLA unrolls the generator along a short axis."""
    return jax.random.normal(key, (count * size,)).reshape(count, size)


class Envelope(NamedTuple):
    """A mixture over the fitted coordinates. Its first component spans the whole sample."""

    shares: Float[Array, " component"]
    centres: Float[Array, "component fitted"]
    factors: Float[Array, "component fitted fitted"]
    """Cholesky factors of the scale matrices."""

    def draw(self, key: PRNGKeyArray, count: int) -> _Points:
        """Points from the mixture."""
        size = self.centres.shape[1]
        # Random generators are slow to compile, so one array of normals also gives the
        # chi-square and the choice of component.
        normals = standard_normals(key, count, size + DEGREES_OF_FREEDOM + 1)
        spread = jnp.sqrt(jnp.mean(normals[:, size:-1] ** 2, axis=1, keepdims=True))
        component = jnp.sum(ndtr(normals[:, -1:]) > jnp.cumsum(self.shares)[:-1], axis=1)
        steps = jnp.einsum("nij,nj->ni", self.factors[component], normals[:, :size] / spread)
        return self.centres[component] + steps

    def log_density(self, points: _Points) -> Float[Array, " draw"]:
        """The normalised log density of each point."""
        return logsumexp(self.by_component(points)[0], axis=0)

    def by_component(self, points: _Points) -> tuple[_ByComponent, _ByComponent]:
        """Log of share times density, and squared Mahalanobis distance."""
        size = self.centres.shape[1]
        identity = jnp.broadcast_to(jnp.eye(size), self.factors.shape)
        whitening = solve_triangular(self.factors, identity, lower=True)
        offsets = points.T - self.centres[:, :, None]
        distance = jnp.sum((whitening @ offsets) ** 2, axis=1)
        log_volume = jnp.sum(jnp.log(jnp.diagonal(self.factors, axis1=1, axis2=2)), axis=1)
        height = jnp.log(self.shares) - log_volume
        return height[:, None] + student_log_density(distance, size, DEGREES_OF_FREEDOM), distance


def _moments(
    points: _Points, weights: _ByComponent
) -> tuple[Float[Array, "component fitted"], Float[Array, "component fitted fitted"]]:
    """Mean and sum of weighted outer products."""
    total = jnp.maximum(jnp.sum(weights, axis=1, keepdims=True), jnp.finfo(weights.dtype).tiny)
    centres = weights @ points / total
    offsets = points.T - centres[:, :, None]
    return centres, (offsets * weights[:, None]) @ offsets.mT


def _patches(points: _Points, weights: Float[Array, " draw"], count: int) -> Int[Array, " draw"]:
    """A label for each point, made by halving the most spread-out patch again and again."""

    def halve(label: int, labels: Array) -> Array:
        held = jax.nn.one_hot(labels, count, axis=0) * weights
        centres, scatter = _moments(points, held)
        spread = jnp.diagonal(scatter, axis1=1, axis2=2)
        patch, axis = jnp.unravel_index(jnp.argmax(spread), spread.shape)
        return jnp.where(
            (labels == patch) & (points[:, axis] > centres[patch, axis]), label, labels
        )

    return lax.fori_loop(1, count, halve, jnp.zeros(len(points), int))


def _fit_components(
    points: _Points,
    weights: Float[Array, " draw"],
    whole: Float[Array, "fitted fitted"],
    count: int,
) -> Envelope:
    """Weighted expectation-maximisation for a t mixture."""
    size = points.shape[1]

    def step(iteration: int, state: tuple[Envelope, Array, Array]) -> tuple[Envelope, Array, Array]:
        _, membership, precision = state
        held = membership * weights
        shares = jnp.sum(held, axis=1) + 1e-9
        centres, scatter = _moments(points, held * precision)
        # A component that rests on few draws borrows the others' shape, and then the whole's.
        support = shares**2 / (jnp.sum(held**2, axis=1) + 1e-12)
        doubt = (size / (size + support))[:, None, None]
        borrowed = (1 - doubt) * jnp.sum(scatter, axis=0) + doubt * whole
        scales = (1 - doubt) * scatter / shares[:, None, None] + doubt * borrowed
        envelope = Envelope(shares / jnp.sum(shares), centres, jnp.linalg.cholesky(scales))
        log_parts, distance = envelope.by_component(points)
        precision = (DEGREES_OF_FREEDOM + size) / (DEGREES_OF_FREEDOM + distance)
        return envelope, jax.nn.softmax(log_parts, axis=0), precision

    membership = jax.nn.one_hot(_patches(points, weights, count), count, axis=0, dtype=points.dtype)
    start = (blank_envelope(size, count), membership, jnp.ones_like(membership))
    return lax.fori_loop(0, _FITTING_STEPS, step, start)[0]


def blank_envelope(size: int, components: int) -> Envelope:
    """An envelope of the right shapes, to start a loop with."""
    identity = jnp.broadcast_to(jnp.eye(size), (components, size, size))
    return Envelope(jnp.ones(components) / components, jnp.zeros((components, size)), identity)


def fit_envelope(
    points: _Points,
    log_weights: Float[Array, " draw"],
    log_density: Float[Array, " draw"],
    components: int,
) -> Envelope:
    """An envelope for weighted points, whose scales are positive definite for any weights.

    With one component it is a t with the points' mean and covariance. With more, that t is
    widened and kept as a defence, and the others follow the bends and skew of the sample.
    `log_density` is that of the distribution which the weighted points represent, up to a constant.
    """
    size = points.shape[1]
    weights = weighting.normalise(log_weights)
    even = jnp.ones_like(weights) / len(weights)
    weights = jnp.where(jnp.any(weights > 0), weights, even)
    centres, (covariance, unweighted) = _moments(points, jnp.stack([weights, even]))
    # However few points carry weight, all of them together span the space.
    doubt = size / (size + 1 / jnp.sum(weights**2))
    covariance += doubt**2 * unweighted
    covariance += jnp.diag(1e-10 * jnp.diag(covariance) + 1e-20)
    whole = Envelope(jnp.ones(1), centres[:1], jnp.linalg.cholesky(covariance)[None])
    if components == 1:
        return whole
    # Fitting a root of the density stretches the components along a bent ridge, to cover its
    # ends. Widening them does not. The cost in efficiency is about the same in any dimension.
    flattening = 0.8 / math.sqrt(max(size, 2))
    flatter = weighting.normalise(jnp.log(weights) - flattening * jnp.nan_to_num(log_density))
    local = _fit_components(points, flatter, covariance, components - 1)
    return Envelope(
        jnp.concatenate([_DEFENSIVE_SHARE * whole.shares, (1 - _DEFENSIVE_SHARE) * local.shares]),
        jnp.concatenate([whole.centres, local.centres]),
        jnp.concatenate(
            [_DEFENSIVE_WIDENING**0.5 * whole.factors, _LOCAL_WIDENING**0.5 * local.factors]
        ),
    )


def _nuisance_part(target: Target) -> Target:
    """A target with the nuisance priors alone."""
    return Target({name: target.priors[name] for name in target.nuisance}, target.log_likelihood)


def fitted_dimension(target: Target) -> int:
    """How many leading coordinates of a position an envelope covers."""
    return target.dimension - _nuisance_part(target).dimension


def propose(target: Target, envelope: Envelope, key: PRNGKeyArray, count: int) -> Positions:
    """Whole positions: nuisance parameters from their priors, and the rest from the envelope."""
    envelope_key, nuisance_key = jax.random.split(key)
    points = envelope.draw(envelope_key, count)
    if not target.nuisance:
        return points
    return jnp.hstack([points, _nuisance_part(target).draw_prior(nuisance_key, count)])


def log_proposal(target: Target, envelope: Envelope, positions: Positions) -> Float[Array, " draw"]:
    """The log density with which `propose` gives each position."""
    size = envelope.centres.shape[1]
    return envelope.log_density(positions[:, :size]) + log_nuisance_prior(target, positions)


def log_nuisance_prior(target: Target, positions: Positions) -> Float[Array, " draw"]:
    """The nuisance parameters' part of the log prior density."""
    return _nuisance_part(target).log_prior(positions[:, fitted_dimension(target) :])


def envelope_around(target: Target, start: Posterior, components: int) -> Envelope:
    """An envelope for the draws of an earlier result."""
    points = start.positions.reshape(-1, target.dimension)[:, : fitted_dimension(target)]
    even = jnp.zeros(len(points))
    return fit_envelope(points, even, even, components)

"""The density that AIS and SMC propose from: a mixture of Student-t's in unconstrained space."""

import math
from typing import Any, NamedTuple

from jax import Array
from jaxtyping import Float, Int

from inference import arrays
from inference import weights as weighting
from inference.arrays import Key
from inference.student import student_log_density
from inference.target import Positions, Target, nuisance_part

DEGREES_OF_FREEDOM = 5
COMPONENTS = 9

_DEFENSIVE_SHARE = 0.15
_DEFENSIVE_WIDENING = 1.5
_LOCAL_WIDENING = 1.2
_FITTING_STEPS = 8

_Points = Float[Array, "draw fitted"]
_ByComponent = Float[Array, "component draw"]


class Envelope(NamedTuple):
    """A mixture over the fitted coordinates. Its first component spans the whole sample."""

    shares: Float[Array, " component"]
    centres: Float[Array, "component fitted"]
    factors: Float[Array, "component fitted fitted"]
    """Cholesky factors of the scale matrices."""

    def draw(self, key: Key, count: int) -> _Points:
        """Points from the mixture."""
        xp, size = arrays.namespace(key), self.centres.shape[1]
        normal_key, choice_key = arrays.split(key)
        # JAX's gamma generator is slow to compile, so the normals also give the chi-square.
        normals = arrays.standard_normals(normal_key, count, size + DEGREES_OF_FREEDOM)
        spread = xp.sqrt(xp.mean(normals[:, size:] ** 2, axis=1, keepdims=True))
        chance = arrays.uniforms(choice_key, (count,))
        component = xp.sum(chance > xp.cumsum(self.shares)[:-1, None], axis=0)
        steps = xp.einsum("nij,nj->ni", self.factors[component], normals[:, :size] / spread)
        return self.centres[component] + steps

    def log_density(self, points: _Points) -> Float[Array, " draw"]:
        """The normalised log density of each point."""
        return arrays.logsumexp(self.by_component(points)[0])

    def by_component(self, points: _Points) -> tuple[_ByComponent, _ByComponent]:
        """Log of share times density, and squared Mahalanobis distance."""
        xp, size = arrays.namespace(self.centres), self.centres.shape[1]
        whitened = arrays.inverse_of_lower(self.factors) @ (points.T - self.centres[:, :, None])
        distance = xp.einsum("cfd,cfd->cd", whitened, whitened)
        log_volume = xp.sum(xp.log(xp.diagonal(self.factors, axis1=1, axis2=2)), axis=1)
        height = xp.log(self.shares) - log_volume
        return height[:, None] + student_log_density(distance, size, DEGREES_OF_FREEDOM), distance


def _moments(
    points: _Points, weights: _ByComponent
) -> tuple[Float[Array, "component fitted"], Float[Array, "component fitted fitted"]]:
    """Mean and sum of weighted outer products."""
    xp = arrays.namespace(weights)
    total = xp.maximum(xp.sum(weights, axis=1, keepdims=True), xp.finfo(weights.dtype).tiny)
    centres = weights @ points / total
    offsets = points.T - centres[:, :, None]
    return centres, (offsets * weights[:, None]) @ offsets.mT


def _patches(points: _Points, weights: Float[Array, " draw"], count: int) -> Int[Array, " draw"]:
    """A label for each point, made by halving the most spread-out patch again and again."""
    xp = arrays.namespace(weights)

    def halve(label: int, labels: Array) -> Array:
        held = (labels == xp.arange(count)[:, None]) * weights
        centres, scatter = _moments(points, held)
        spread = xp.diagonal(scatter, axis1=1, axis2=2)
        patch, axis = xp.unravel_index(xp.argmax(spread), spread.shape)
        return xp.where((labels == patch) & (points[:, axis] > centres[patch, axis]), label, labels)

    return arrays.fori_loop(xp, 1, count, halve, xp.zeros(len(points), int))


def _fit_components(
    points: _Points,
    weights: Float[Array, " draw"],
    whole: Float[Array, "fitted fitted"],
    count: int,
) -> Envelope:
    """Weighted expectation-maximisation for a t mixture."""
    xp, size = arrays.namespace(weights), points.shape[1]

    def step(iteration: int, state: tuple[Envelope, Array, Array]) -> tuple[Envelope, Array, Array]:
        _, membership, precision = state
        held = membership * weights
        shares = xp.sum(held, axis=1) + 1e-9
        centres, scatter = _moments(points, held * precision)
        # A component that rests on few draws borrows the others' shape, and then the whole's.
        support = shares**2 / (xp.sum(held**2, axis=1) + 1e-12)
        doubt = (size / (size + support))[:, None, None]
        borrowed = (1 - doubt) * xp.sum(scatter, axis=0) + doubt * whole
        scales = (1 - doubt) * scatter / shares[:, None, None] + doubt * borrowed
        envelope = Envelope(shares / xp.sum(shares), centres, arrays.cholesky(scales))
        log_parts, distance = envelope.by_component(points)
        precision = (DEGREES_OF_FREEDOM + size) / (DEGREES_OF_FREEDOM + distance)
        parts = xp.exp(log_parts - log_parts.max(axis=0))
        return envelope, parts / parts.sum(axis=0), precision

    membership = (_patches(points, weights, count) == xp.arange(count)[:, None]).astype(float)
    start = (blank_envelope(xp, size, count), membership, xp.ones_like(membership))
    return arrays.fori_loop(xp, 0, _FITTING_STEPS, step, start)[0]


def blank_envelope(xp: Any, size: int, components: int) -> Envelope:
    """An envelope of the right shapes, to start a loop with."""
    identity = xp.broadcast_to(xp.eye(size), (components, size, size))
    return Envelope(xp.ones(components) / components, xp.zeros((components, size)), identity)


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
    xp, size = arrays.namespace(points), points.shape[1]
    points = points.T.copy().T  # NumPy is quickest with the draws next to one another
    weights = weighting.normalise(log_weights)
    even = xp.ones_like(weights) / len(weights)
    weights = xp.where(xp.any(weights > 0), weights, even)
    centres, (covariance, unweighted) = _moments(points, xp.stack([weights, even]))
    # However few points carry weight, all of them together span the space.
    doubt = size / (size + 1 / xp.sum(weights**2))
    covariance = covariance + doubt**2 * unweighted
    covariance = covariance + xp.diag(1e-10 * xp.diag(covariance) + 1e-20)
    whole = Envelope(xp.ones(1), centres[:1], arrays.cholesky(covariance)[None])
    if components == 1:
        return whole
    # Fitting a root of the density stretches the components along a bent ridge, to cover its
    # ends. Widening them does not. The cost in efficiency is about the same in any dimension.
    flattening = 0.8 / math.sqrt(max(size, 2))
    flatter = weighting.normalise(xp.log(weights) - flattening * xp.nan_to_num(log_density))
    local = _fit_components(points, flatter, covariance, components - 1)
    return Envelope(
        xp.concatenate([_DEFENSIVE_SHARE * whole.shares, (1 - _DEFENSIVE_SHARE) * local.shares]),
        xp.concatenate([whole.centres, local.centres]),
        xp.concatenate(
            [_DEFENSIVE_WIDENING**0.5 * whole.factors, _LOCAL_WIDENING**0.5 * local.factors]
        ),
    )


def fitted_dimension(target: Target) -> int:
    """How many leading coordinates of a position an envelope covers."""
    return target.dimension - nuisance_part(target).dimension


def propose(target: Target, envelope: Envelope, key: Key, count: int) -> Positions:
    """Whole positions: nuisance parameters from their priors, and the rest from the envelope."""
    envelope_key, nuisance_key = arrays.split(key)
    points = envelope.draw(envelope_key, count)
    if not target.nuisance:
        return points
    return arrays.namespace(key).hstack(
        [points, nuisance_part(target).draw_prior(nuisance_key, count)]
    )


def log_proposal(target: Target, envelope: Envelope, positions: Positions) -> Float[Array, " draw"]:
    """The log density with which `propose` gives each position."""
    size = envelope.centres.shape[1]
    return envelope.log_density(positions[:, :size]) + log_nuisance_prior(target, positions)


def log_nuisance_prior(target: Target, positions: Positions) -> Float[Array, " draw"]:
    """The nuisance parameters' part of the log prior density."""
    return nuisance_part(target).log_prior(positions[:, fitted_dimension(target) :])


def envelope_around(
    target: Target, earlier: Float[Array, "chain draw dimension"], components: int
) -> Envelope:
    """An envelope for the draws of an earlier result."""
    points = earlier.reshape(-1, target.dimension)[:, : fitted_dimension(target)]
    even = arrays.namespace(points).zeros(len(points))
    return fit_envelope(points, even, even, components)

"""The commonest priors in unconstrained coordinates, for NumPy's arrays and JAX's alike.

They let a sampler run without importing NumPyro or compiling anything for its priors. Their
coordinates are those that `inference.coordinates` gives the same NumPyro distributions.
"""

import math
from collections.abc import Iterator, Mapping, MutableMapping
from statistics import NormalDist
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import jax
import numpy as np

from inference import arrays
from inference.arrays import Key, Values

if TYPE_CHECKING:
    from numpyro.distributions import Distribution


class Coordinates(Protocol):
    """One prior. Its methods take and give arrays with a first axis of draws."""

    @property
    def shape(self) -> tuple[int, ...]:
        """That of one unconstrained draw."""

    def draw(self, key: Key, count: int) -> Values:
        """Unconstrained draws."""

    def constrain(self, position: Values) -> Values:
        """The parameter's own value."""

    def log_density(self, position: Values) -> Values:
        """One number for each unconstrained draw, Jacobian included."""

    def distribution(self) -> "Distribution":
        """The same prior in NumPyro."""


def _log_sigmoid(position: Values) -> Values:
    return -arrays.namespace(position).logaddexp(0.0, -position)


def _sigmoid(position: Values) -> Values:
    """It never rounds onto 0 or 1."""
    xp = arrays.namespace(position)
    limits = xp.finfo(position.dtype)
    return xp.clip(xp.exp(_log_sigmoid(position)), limits.tiny, 1 - limits.eps)


class StretchedBeta(NamedTuple):
    """A beta from `lower` to `lower + width`, on the logit scale."""

    shapes: Values
    lower: Values
    width: Values
    log_beta: Values

    @classmethod
    def of(cls, first: float, second: float, lower: float, upper: float) -> "StretchedBeta":
        log_beta = math.lgamma(first) + math.lgamma(second) - math.lgamma(first + second)
        return cls(np.array([first, second], float), *np.array([lower, upper - lower, log_beta]))

    @property
    def shape(self) -> tuple[int, ...]:
        return ()

    def draw(self, key: Key, count: int) -> Values:
        gammas = arrays.log_gammas(key, self.shapes, count)
        return gammas[:, 0] - gammas[:, 1]

    def constrain(self, position: Values) -> Values:
        return self.lower + self.width * _sigmoid(position)

    def log_density(self, position: Values) -> Values:
        kernel = self.shapes[0] * _log_sigmoid(position) + self.shapes[1] * _log_sigmoid(-position)
        return kernel - self.log_beta

    def distribution(self) -> "Distribution":
        from numpyro import distributions as dist

        unit = dist.constraints.unit_interval
        stretch = dist.transforms.AffineTransform(self.lower, self.width, domain=unit)
        return dist.TransformedDistribution(dist.Beta(*self.shapes), stretch)


class CutNormal(NamedTuple):
    """Independent normals. The coordinate is the log or logit of the distance from any bounds."""

    mean: Values
    sd: Values
    lower: Values | None
    upper: Values | None
    below: Values
    mass: Values
    """The shares of the uncut distribution that are below the bounds, and within them."""

    @classmethod
    def of(
        cls, mean: Any, sd: float, lower: float = -math.inf, upper: float = math.inf
    ) -> "CutNormal":
        """A `mean` that is an array can have no bounds."""
        below = NormalDist(mean, sd).cdf(lower) if math.isfinite(lower) else 0.0
        top = NormalDist(mean, sd).cdf(upper) if math.isfinite(upper) else 1.0
        bounds = [np.float64(one) if math.isfinite(one) else None for one in (lower, upper)]
        return cls(
            np.asarray(mean, float), np.float64(sd), *bounds, *np.array([below, top - below])
        )

    @property
    def shape(self) -> tuple[int, ...]:
        return np.shape(self.mean)

    def draw(self, key: Key, count: int) -> Values:
        xp = arrays.namespace(key)
        if self.lower is None and self.upper is None:
            normals = arrays.standard_normals(key, count, math.prod(self.shape))
            return self.mean + self.sd * normals.reshape(count, *self.shape)
        if xp is np:
            from scipy.special import ndtri  # slow to import, and seldom needed
        else:
            from jax.scipy.special import ndtri
        shares = self.below + self.mass * xp.maximum(arrays.uniforms(key, (count,)), 1e-12)
        value = self.mean + self.sd * ndtri(shares)
        if self.upper is None:
            return xp.log(value - self.lower)
        return xp.log(
            self.upper - value
            if self.lower is None
            else (value - self.lower) / (self.upper - value)
        )

    def _value_and_log_slope(self, position: Values) -> tuple[Values, Values]:
        xp = arrays.namespace(position)
        if self.lower is None and self.upper is None:
            return position, 0.0
        if self.upper is None:
            return self.lower + xp.exp(position), position
        if self.lower is None:
            return self.upper - xp.exp(position), position
        width = self.upper - self.lower
        log_slope = xp.log(width) + _log_sigmoid(position) + _log_sigmoid(-position)
        return self.lower + width * _sigmoid(position), log_slope

    def constrain(self, position: Values) -> Values:
        return self._value_and_log_slope(position)[0]

    def log_density(self, position: Values) -> Values:
        value, log_slope = self._value_and_log_slope(position)
        height = arrays.namespace(position).log(math.sqrt(2 * math.pi) * self.sd * self.mass)
        terms = log_slope - ((value - self.mean) / self.sd) ** 2 / 2 - height
        return terms.reshape(len(position), -1).sum(axis=1)

    def distribution(self) -> "Distribution":
        from numpyro import distributions as dist

        return dist.TruncatedNormal(self.mean, self.sd, low=self.lower, high=self.upper)


class Exponentiated(NamedTuple):
    """The prior of a parameter whose logarithm has another."""

    logarithm: CutNormal

    @property
    def shape(self) -> tuple[int, ...]:
        return self.logarithm.shape

    def draw(self, key: Key, count: int) -> Values:
        return self.logarithm.draw(key, count)

    def constrain(self, position: Values) -> Values:
        return arrays.namespace(position).exp(self.logarithm.constrain(position))

    def log_density(self, position: Values) -> Values:
        return self.logarithm.log_density(position)

    def distribution(self) -> "Distribution":
        from numpyro import distributions as dist

        return dist.TransformedDistribution(
            self.logarithm.distribution(), dist.transforms.ExpTransform()
        )


@jax.tree_util.register_pytree_node_class
class PlainPriors(MutableMapping[str, "Distribution"]):
    """A target's priors. They become NumPyro's distributions only for whoever asks for one."""

    def __init__(self, coordinates: Mapping[str, Coordinates]) -> None:
        self.coordinates = dict(coordinates)

    def __getitem__(self, name: str) -> "Distribution":
        prior = self.coordinates[name]
        with jax.enable_x64(True):
            return prior.distribution()

    def __setitem__(self, name: str, prior: "Distribution") -> None:
        from inference.coordinates import OfNumPyro

        self.coordinates[name] = OfNumPyro(prior)

    def __delitem__(self, name: str) -> None:
        del self.coordinates[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.coordinates)

    def __len__(self) -> int:
        return len(self.coordinates)

    def __or__(self, others: Mapping[str, "Distribution"]) -> dict[str, "Distribution"]:
        return {**self, **others}

    def __ror__(self, others: Mapping[str, "Distribution"]) -> dict[str, "Distribution"]:
        return {**others, **self}

    def copy(self) -> "PlainPriors":
        return PlainPriors(self.coordinates)

    def tree_flatten(self) -> tuple[tuple[Any, ...], None]:
        return (self.coordinates,), None

    @classmethod
    def tree_unflatten(cls, _: None, children: tuple[Any, ...]) -> "PlainPriors":
        return cls(*children)


def are_plain(priors: Mapping[str, "Distribution"]) -> bool:
    """Whether NumPy can handle them all. A user may have put in one of NumPyro's."""
    if not isinstance(priors, PlainPriors):
        return not priors
    kinds = StretchedBeta | CutNormal | Exponentiated
    return all(isinstance(prior, kinds) for prior in priors.coordinates.values())

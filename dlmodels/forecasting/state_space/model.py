"""A model as a sampler sees it.

Normal and lognormal priors are stretches of one standard normal vector, so their centres, their
spreads and which parameters are free are all data. The models of a combination then share one
compiled sampler, and compiling is most of a first forecast's time.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import numpyro.distributions as dist
from jax import Array

import inference
from dlmodels.forecasting.data import ForecastData
from dlmodels.forecasting.state_space import filtering
from dlmodels.forecasting.state_space.design import build_design, vector_names
from dlmodels.forecasting.state_space.equations import SWITCHED_OFF, Design
from dlmodels.forecasting.state_space.priors import InverseGamma, ModelPriors, distribution
from dlmodels.priors.densities import numpyro_prior
from dlmodels.priors.distributions import Fixed, LogNormal, Normal

_STANDARD = "standard"


class _NonCentred(NamedTuple):
    """How one standard normal becomes a parameter."""

    centre: float = 0.0
    spread: float = 1.0
    logged: float = 0.0
    gamma_shape: float = 0.0
    gamma_scale: float = 0.0


class Layout(NamedTuple):
    """`sources` says where each entry of the vector is, among the fixed, stretched and others."""

    fixed: np.ndarray
    stretches: np.ndarray
    """[field of a stretch, place in the standard vector]"""
    sources: np.ndarray


def _stretch(prior: object) -> _NonCentred | None:
    if isinstance(prior, InverseGamma):
        # A lognormal stands in, and the likelihood makes up the difference.
        centre = np.clip(math.sqrt(prior.scale / prior.shape), 0.02, 0.2)
        return _NonCentred(math.log(centre), 1.2, 1.0, prior.shape, prior.scale)
    normal = prior.logarithm() if isinstance(prior, LogNormal) else prior
    if isinstance(normal, Normal) and math.isinf(normal.lower) and math.isinf(normal.upper):
        return _NonCentred(normal.mean, normal.sd, float(isinstance(prior, LogNormal)))
    return None


def stretched_count(assumed: ModelPriors) -> int:
    """How long a model's standard vector must be."""
    return sum(_stretch(distribution(*item)) is not None for item in assumed.priors.items())


def _log_likelihood(parameters: dict[str, Array], data: tuple[Layout, Design]) -> Array:
    layout, design = data
    scores = parameters[_STANDARD].T
    centre, spread, logged, shape, scale = layout.stretches[:, :, None]
    linear = centre + spread * scores
    values = jnp.where(logged, jnp.exp(linear * logged), linear)
    others = [parameters[name][None] for name in sorted(parameters) if name != _STANDARD]
    fixed = jnp.broadcast_to(layout.fixed[:, None], (len(layout.fixed), scores.shape[1]))
    vector = jnp.concatenate([fixed, values, *others])[layout.sources]
    gamma = scores**2 / 2 - 2 * shape * linear - scale * jnp.exp(-2 * linear * logged)
    return filtering.log_likelihood(vector, design) + jnp.where(shape > 0, gamma, 0).sum(axis=0)


class StateSpaceModel:
    """One model of one record, with a standard vector of at least `length`."""

    def __init__(self, record: ForecastData, assumed: ModelPriors, length: int = 1) -> None:
        priors = {name: distribution(name, keys) for name, keys in assumed.priors.items()}
        self._stretches = {n: one for n, p in priors.items() if (one := _stretch(p)) is not None}
        free = [name for name, prior in priors.items() if not isinstance(prior, Fixed)]
        self._others = [name for name in free if name not in self._stretches]
        self._names = vector_names(record, assumed)
        fixed = {name: prior.value for name, prior in priors.items() if isinstance(prior, Fixed)}
        self._fixed = np.array([(SWITCHED_OFF | fixed).get(n or "", 1.0) for n in self._names])
        self._priors, self._length = priors, max(length, len(self._stretches))
        self.design = build_design(record, assumed)

    def target(self) -> inference.Target:
        """The priors and the filter's likelihood."""
        spare = self._length - len(self._stretches)
        places = [*[""] * len(self._names), *self._stretches, *[""] * spare, *self._others]
        sources = [places.index(n) if n in places else i for i, n in enumerate(self._names)]
        stretches = np.array([*self._stretches.values(), *[_NonCentred()] * spare])
        layout = Layout(self._fixed, stretches.T, np.array(sources))
        with jax.enable_x64(True):
            priors = {
                f"other {place:03}": numpyro_prior(self._priors[name])  # type: ignore[arg-type]
                for place, name in enumerate(self._others)
            }
            priors[_STANDARD] = dist.Normal(np.zeros(self._length), 1.0)
        return inference.Target(priors, _log_likelihood, (layout, self.design), batched=True)

    def named(self, draws: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """A sampler's draws as the free parameters, each [chain, draw]."""
        values = {name: draws[f"other {place:03}"] for place, name in enumerate(self._others)}
        for place, (name, stretch) in enumerate(self._stretches.items()):
            linear = stretch.centre + stretch.spread * draws[_STANDARD][..., place]
            values[name] = np.exp(linear) if stretch.logged else linear
        return {name: values[name] for name in self._priors if name in values}

    def vector(self, named: Mapping[str, np.ndarray], count: int) -> np.ndarray:
        """All the parameters as [parameter, draw], given `count` draws of the free ones."""
        pairs = zip(self._names, self._fixed, strict=True)
        return np.stack([np.broadcast_to(named.get(n or "", x), count) for n, x in pairs])

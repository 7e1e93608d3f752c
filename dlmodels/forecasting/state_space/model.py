"""A model as a sampler sees it.

Parameters with normal and lognormal priors are non-centred: they are made from one standard normal
vector, so their centres, their spreads and which of them are free are all data. The models of a
combination then share one compiled sampler, and compiling is most of a first forecast's time.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float, Int

import inference
from dlmodels.forecasting.data import ForecastData
from dlmodels.forecasting.state_space import filtering
from dlmodels.forecasting.state_space.design import build_design, vector_names
from dlmodels.forecasting.state_space.equations import SWITCHED_OFF, Design, ParameterVector
from dlmodels.forecasting.state_space.priors import InverseGamma, ModelPriors
from dlmodels.priors.densities import sampled_prior
from dlmodels.priors.distributions import Fixed, LogNormal, Normal, Prior
from inference.plain_priors import CutNormal, PlainPriors

_STANDARD = "standard"


class _NonCentred(NamedTuple):
    """How one standard normal becomes a parameter."""

    centre: float = 0.0
    spread: float = 1.0
    logged: float = 0.0
    gamma_shape: float = 0.0
    gamma_scale: float = 0.0


class Layout(NamedTuple):
    """How a sampler's draws become the vector of parameters."""

    fixed: Float[np.ndarray, " parameter"]
    non_centred: Float[np.ndarray, "field standard"]
    """The fields of `_NonCentred`, for each place in the standard vector."""
    sources: Int[np.ndarray, " parameter"]
    """Where each is among the fixed values, the non-centred ones and the others, in that order."""


def _non_centred(prior: Prior | InverseGamma) -> _NonCentred | None:
    if isinstance(prior, InverseGamma):
        # A lognormal stands in, and the likelihood makes up the difference.
        centre = np.clip(math.sqrt(prior.scale / prior.shape), 0.02, 0.2)
        return _NonCentred(math.log(centre), 1.2, 1.0, prior.shape, prior.scale)
    normal = prior.logarithm() if isinstance(prior, LogNormal) else prior
    if isinstance(normal, Normal) and math.isinf(normal.lower) and math.isinf(normal.upper):
        return _NonCentred(normal.mean, normal.sd, float(isinstance(prior, LogNormal)))
    return None


def non_centred_count(priors: ModelPriors) -> int:
    """How long a model's standard vector must be."""
    return sum(_non_centred(prior) is not None for prior in priors.distributions.values())


def _log_likelihood(
    parameters: dict[str, Array], data: tuple[Layout, Design]
) -> Float[Array, " draw"]:
    layout, design = data
    scores = parameters[_STANDARD].T
    centre, spread, logged, shape, scale = layout.non_centred[:, :, None]
    linear = centre + spread * scores
    values = jnp.where(logged, jnp.exp(linear * logged), linear)
    others = [parameters[name][None] for name in sorted(parameters) if name != _STANDARD]
    fixed = jnp.broadcast_to(layout.fixed[:, None], (len(layout.fixed), scores.shape[1]))
    vector = jnp.concatenate([fixed, values, *others])[layout.sources]
    gamma = scores**2 / 2 - 2 * shape * linear - scale * jnp.exp(-2 * linear * logged)
    return filtering.log_likelihood(vector, design) + jnp.where(shape > 0, gamma, 0).sum(axis=0)


class StateSpaceModel:
    """One model of one stock, with a standard vector of at least `length`."""

    def __init__(self, data: ForecastData, priors: ModelPriors, length: int = 1) -> None:
        self._priors = priors.distributions
        self._non_centred: dict[str, _NonCentred] = {}
        self._others: list[str] = []
        fixed = dict(SWITCHED_OFF)
        for name, prior in self._priors.items():
            if isinstance(prior, Fixed):
                fixed[name] = prior.value
            elif form := _non_centred(prior):
                self._non_centred[name] = form
            else:
                self._others.append(name)
        self._names = vector_names(data, priors)
        self._fixed = np.array([fixed.get(name, 1.0) for name in self._names])
        self._length = max(length, len(self._non_centred))
        self.design = build_design(data, priors)

    def target(self) -> inference.Target:
        """The priors and the filter's likelihood."""
        spare = self._length - len(self._non_centred)
        free = {name: place for place, name in enumerate(self._non_centred, len(self._names))}
        first_other = len(self._names) + self._length
        free |= {name: place for place, name in enumerate(self._others, first_other)}
        sources = [free.get(name, place) for place, name in enumerate(self._names)]
        non_centred = np.array([*self._non_centred.values(), *[_NonCentred()] * spare])
        layout = Layout(self._fixed, non_centred.T, np.array(sources))
        priors = {
            f"other {place:03}": sampled_prior(self._priors[name])  # type: ignore[arg-type]
            for place, name in enumerate(self._others)
        }
        priors[_STANDARD] = CutNormal.of(np.zeros(self._length), 1.0)
        data = (layout, self.design)
        return inference.Target(PlainPriors(priors), _log_likelihood, data, batched=True)

    def named(self, draws: Mapping[str, np.ndarray]) -> dict[str, Float[np.ndarray, "chain draw"]]:
        """A sampler's draws as the free parameters."""
        values = {name: draws[f"other {place:03}"] for place, name in enumerate(self._others)}
        for place, (name, form) in enumerate(self._non_centred.items()):
            linear = form.centre + form.spread * draws[_STANDARD][..., place]
            values[name] = np.exp(linear) if form.logged else linear
        return {name: values[name] for name in self._priors if name in values}

    def vector(self, named: Mapping[str, np.ndarray], count: int) -> ParameterVector:
        """All the parameters, given `count` draws of the free ones."""
        pairs = zip(self._names, self._fixed, strict=True)
        return np.stack([np.broadcast_to(named.get(name, fixed), count) for name, fixed in pairs])

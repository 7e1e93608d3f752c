"""A stock's settings, resolved for one method."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import jax
import numpy as np
import xarray as xr

from dlmodels.advice.projection import HarvestPolicy
from dlmodels.base.labels import METHODS
from dlmodels.base.random import random_stream
from dlmodels.methods.blocks import split_blocks
from dlmodels.methods.catalogue import BUILDERS, method_name
from dlmodels.methods.checks import unfitted_data
from dlmodels.methods.evaluation import ForwardModel, draw_count
from dlmodels.methods.inputs import Latent, StockResolver
from dlmodels.methods.policy import build_policy
from dlmodels.methods.population import Traits
from dlmodels.priors.densities import sampled_prior
from dlmodels.priors.distributions import Fixed, Prior
from dlmodels.priors.parameters import Values
from dlmodels.stock.stock import Stock
from inference.plain_priors import CutNormal, PlainPriors

_FLOAT32_TOLERANCE = 1e-4


@dataclass(frozen=True, eq=False)
class Setup:
    """All of a `Model` but its arrays. It compares by identity, so it can be static in JAX."""

    method: str
    stock: Stock
    """With the defaults written in, so that it runs the same again if they change."""
    priors: dict[str, Prior]
    parameters: dict[str, Prior]
    """The priors that the model takes values of: all but those that are integrated out."""
    latent: dict[str, Latent]
    traits: Traits
    policy: HarvestPolicy | None
    """None if the method has no trajectory."""
    in_float32: bool
    defaults: list[str]
    warnings: list[str]
    groups: dict[str, xr.Dataset]

    def draw_scalars(self, draws: int, seed: int) -> Values:
        """Draws from each of the priors."""
        return {
            name: prior.draw(random_stream(seed, name), draws)
            for name, prior in self.priors.items()
        }

    def with_latent(self, scalars: Values, seed: int) -> Iterator[Values]:
        """Blocks of draws. The values by year are drawn as they are needed, since they are many."""
        streams = {name: random_stream(seed, name) for name in self.sampled_latent()}
        for block in split_blocks(scalars, METHODS[self.method].fits_data):
            for name, stream in streams.items():
                block[name] = stream.standard_normal((draw_count(block), self.latent[name].years))
            yield block

    def sampled_latent(self) -> tuple[str, ...]:
        """The names of the parameters by year that are drawn."""
        return tuple(name for name, latent in self.latent.items() if latent.sampled)

    def fixed_values(self) -> dict[str, np.float64]:
        """The parameters that have a value in place of a distribution."""
        priors = self.parameters.items()
        return {name: np.float64(prior.value) for name, prior in priors if isinstance(prior, Fixed)}

    @cached_property
    def distributions(self) -> PlainPriors:
        """The priors of all that a sampler explores."""
        priors = self.parameters.items()
        free = {name: sampled_prior(p) for name, p in priors if not isinstance(p, Fixed)}
        for name in self.sampled_latent():
            free[name] = CutNormal.of(np.zeros(self.latent[name].years), 1.0)
        return PlainPriors(free)

    def require_float64(self, use: str) -> None:
        """Raise if the stock asks for float32."""
        if self.in_float32:
            problem = f"float32 is not safe for {use}. Use float64."
            raise self.stock.error("model.precision", problem)

    def require_free_parameter(self) -> None:
        """Raise if there is nothing to fit."""
        if len(self.fixed_values()) == len(self.parameters):
            raise self.stock.error(
                "priors",
                "every parameter is fixed, so the indices have nothing to update. Give one a "
                "prior, or choose a method that uses catch alone.",
            )


def set_up(stock: Stock, method: str | None) -> tuple[Setup, ForwardModel]:
    """Check all that a method asks of a stock, and build its arrays."""
    method = method_name(stock, method)
    described = METHODS[method]
    resolver = StockResolver(stock, described.title, described.fits_data)
    with jax.enable_x64(True):
        priors, forward, traits = BUILDERS[described.family](resolver)
    resolver.warnings += unfitted_data(stock, method)
    parameters = {
        name: prior
        for name, prior in priors.items()
        if not any(data.integrates_out(name, prior) for data in forward.observations.values())
    }
    policy = build_policy(resolver, priors) if described.has_trajectory else None
    in_float32 = described.has_trajectory and resolver.given("model", "precision") == "float32"
    if policy and in_float32:
        policy = policy._replace(tolerance=_FLOAT32_TOLERANCE)
    setup = Setup(
        method=method,
        stock=stock.replace(**resolver.settings),
        priors=priors,
        parameters=parameters,
        latent=resolver.latent,
        traits=traits,
        policy=policy,
        in_float32=in_float32,
        defaults=resolver.defaults,
        warnings=resolver.warnings,
        groups=resolver.groups,
    )
    return setup, forward

"""A year's change in log biomass. Each forecasting model frees some of its terms.

    level' = level + log(1 + surplus - harvest rate) + slope + drift + noise

The level is the log of biomass at the start of a year, in the units of a reference survey, so that
biomass is exp(level) / q. Rates are per year.
"""

import math
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jaxtyping import Float

from dlmodels.dynamics.shapes import ByDraw
from dlmodels.dynamics.special import exprel

Levels = Float[Array, "*point draw"]
"""For one level of each draw, or several."""

_LEAST_LINEAR_SURVIVAL = 0.2


class ProductionTerms(NamedTuple):
    """The terms that depend on biomass."""

    q: ByDraw
    surplus: ByDraw
    """Production as a share of biomass, where that does not depend on biomass."""
    r: ByDraw
    shape: ByDraw
    unfished_level: ByDraw


class LinearTransition(NamedTuple):
    """The linear terms. With x = level - centre, (x, slope)' = matrix (x, slope) + noise."""

    centre: ByDraw
    matrix: tuple[tuple[ByDraw, ByDraw], tuple[ByDraw, ByDraw]]
    noise: tuple[ByDraw, ByDraw, ByDraw]
    """The variance of the level's noise, the covariance, and the variance of the slope's."""
    slope_variance: ByDraw
    """In the long run."""


def damped_trend(process_sd: ByDraw, trend_sd: ByDraw, trend_years: ByDraw) -> LinearTransition:
    """A random walk, plus a slope of SD `trend_sd` that fades by 1/e in `trend_years`."""
    zero, damping = jnp.zeros_like(process_sd), jnp.exp(-1 / trend_years)
    noise = (process_sd**2, zero, trend_sd**2 * (1 - damping**2))
    return LinearTransition(zero, ((zero + 1, zero + 1), (zero, damping)), noise, trend_sd**2)


def matern(centre: ByDraw, amplitude: ByDraw, length_scale: ByDraw) -> LinearTransition:
    """The Gaussian process of covariance amplitude^2 (1 + u) exp(-u), u = sqrt(3) lag / scale.

    With its derivative as the slope it is Markov, so the filter handles it exactly.
    """
    rate = math.sqrt(3) / length_scale
    fade = jnp.exp(-rate)
    keep, push, pull, damping = fade * (1 + rate), fade, -fade * rate**2, fade * (1 - rate)
    level, slope = amplitude**2, (amplitude * rate) ** 2
    noise = (
        level * (1 - keep**2) - slope * push**2,
        -level * keep * pull - slope * push * damping,
        slope * (1 - damping**2) - level * pull**2,
    )
    return LinearTransition(centre, ((keep, push), (pull, damping)), noise, slope)


def harvest_rate(terms: ProductionTerms, level: Levels, catch: Float[Array, ""]) -> Levels:
    """A catch as a share of the biomass at the start of its year."""
    return catch * terms.q * jnp.exp(-jnp.maximum(level, -300))


def survival(terms: ProductionTerms, level: Levels, harvest: Levels) -> Levels:
    """Next year's biomass over this year's, before noise.

    Production per unit of biomass is Pella and Tomlinson's r (1 - P^(m-1)) / (m - 1), for status P
    and shape m. A ratio under 0.2 is bent smoothly towards zero, so a catch that the stock cannot
    supply crashes it without leaving a negative biomass.
    """
    log_status = jnp.clip(level - terms.unfished_level, -30, 30)
    production = -terms.r * log_status * exprel((terms.shape - 1) * log_status)
    ratio, bend = 1 + terms.surplus + production - harvest, _LEAST_LINEAR_SURVIVAL
    return jnp.where(ratio > bend, ratio, bend / (2 - jnp.minimum(ratio, bend) / bend))


def production_reference_points(r: ByDraw, k: ByDraw, shape: ByDraw) -> dict[str, ByDraw]:
    """Bmsy = K m^(-1 / (m - 1)), the harvest rate r / m that holds the stock there, and MSY."""
    bmsy = k * jnp.exp(-1 / exprel(jnp.log(shape)))
    return {"bmsy": bmsy, "hmsy": r / shape, "msy": bmsy * r / shape}

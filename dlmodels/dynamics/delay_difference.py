"""The delay-difference model of DB-SRA. Biomass is at the start of a year, as a fraction of B0."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike
from jaxtyping import Float

from dlmodels.dynamics.production import ProductionCurve, surplus_production
from dlmodels.dynamics.shapes import ByDraw, ByYear


class DelayRates(NamedTuple):
    """What governs one population."""

    curve: ProductionCurve
    turnover: ByDraw
    """1 - exp(-M) with the mortality correction, and 0 without."""
    initial_status: ByDraw
    """B/B0 in the first year and in every year before it."""


def next_biomass(rates: DelayRates, biomass: ByDraw, lagged: ByDraw, removal: ByDraw) -> ByDraw:
    """B(t) from B(t-1), B(t-a) and the catch of year t-1.

    This is Eq. 2 of Wetzel & Punt (2015), and with no turnover Eq. 1 of Dick & MacCall (2011).
    """
    return (
        biomass
        + surplus_production(rates.curve, lagged)
        + rates.turnover * (lagged - biomass)
        - removal
    )


def simulate_biomass(
    rates: DelayRates,
    lag: ArrayLike,
    catch: Float[Array, "year _"],
    inverse_b0: ByDraw,
    years: int | Array,
) -> tuple[ByYear, ByDraw]:
    """Run the population through the first `years` rows of `catch`.

    Args:
        lag: age at maturity in years, at least 1. It may be traced, so that one compiled
            program serves every stock.
        catch: in the units of B0, with a column for each draw or one for all.
        years: reverse-mode differentiation needs this to be a Python integer.

    Returns:
        B/B0 with one more row than `catch`, and its lowest value. Nothing stops it from falling
        below zero, which the caller treats as extinction.
    """

    def row(array: Array, index: Array) -> Array:
        return lax.dynamic_index_in_dim(array, index, keepdims=False, allow_negative_indices=False)

    def step(year: Array, carry: tuple[Array, ...]) -> tuple[Array, ...]:
        history, biomass, lagged, lowest = carry
        biomass = next_biomass(rates, biomass, lagged, row(catch, year) * inverse_b0)
        history = lax.dynamic_update_index_in_dim(
            history, biomass, year + 1, 0, allow_negative_indices=False
        )
        # Reading next year's lagged biomass after the write lets XLA update the history in
        # place. Reading it at the top of the step copies the whole history every year.
        lagged = row(history, jnp.maximum(year + 2 - lag, 0))
        return history, biomass, lagged, jnp.minimum(lowest, biomass)

    start = jnp.broadcast_to(rates.initial_status, inverse_b0.shape)
    history = jnp.broadcast_to(start, (catch.shape[0] + 1, *start.shape))
    history, _, _, lowest = lax.fori_loop(0, years, step, (history, start, start, start))
    return history, lowest


def oscillation_index(rates: DelayRates, lag: ArrayLike) -> ByDraw:
    """Strength of the delayed feedback at B0, where it is strongest.

    Near B0 the model is close to dB/dt = -m B(t) - f B(t - d), with m the turnover,
    f = n Umsy - m and d = lag - 1/2. Its solutions overshoot only if f d exp(m d), the value
    returned, exceeds 1/e. Without turnover they diverge once it exceeds pi/2.
    """
    delay = lag - 0.5
    feedback = jnp.maximum(rates.curve.steepest_decline - rates.turnover, 0)
    return feedback * delay * jnp.exp(rates.turnover * delay)

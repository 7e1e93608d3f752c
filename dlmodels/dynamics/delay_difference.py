"""The delay-difference model of DB-SRA. Biomass is at the start of a year, as a fraction of B0."""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike
from jaxtyping import Bool, Float, Int

from dlmodels.dynamics.production import ProductionCurve, surplus_production
from dlmodels.dynamics.shapes import ByDraw, ByYear
from inference.implicit import with_implicit_derivative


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


class Fishery(NamedTuple):
    """All that a run of the model depends on."""

    rates: DelayRates
    lag: Int[Any, ""]
    """Age at maturity in years, at least 1. It is data, so that one program serves every stock."""
    catch: Float[Array, "year _"]
    """In the units of B0, with a column for each draw or one for all."""
    inverse_b0: ByDraw
    years: Int[Any, ""]
    """How many rows of `catch` are real. After them the biomass is that of the first year."""


def _row(array: Array, index: Array) -> Array:
    return lax.dynamic_index_in_dim(array, index, keepdims=False, allow_negative_indices=False)


def _with_row(array: Array, values: Array, index: Array) -> Array:
    return lax.dynamic_update_index_in_dim(array, values, index, 0, allow_negative_indices=False)


def run_biomass(fishery: Fishery, fixed_length: bool = False) -> tuple[ByYear, ByDraw]:
    """B/B0 with one more row than the catch, and its lowest value. It has no derivatives.

    Nothing stops it from falling below zero, which the caller treats as extinction. With
    `fixed_length` the loop also turns for the rows that are not real, as an accelerator needs.
    """
    rates, lag, catch, inverse_b0, years = lax.stop_gradient(fishery)
    start = jnp.broadcast_to(rates.initial_status, inverse_b0.shape)

    def step(year: Array, carry: tuple[Array, ...]) -> tuple[Array, ...]:
        history, biomass, lagged, lowest = carry
        biomass = next_biomass(rates, biomass, lagged, _row(catch, year) * inverse_b0)
        biomass = jnp.where(year < years, biomass, start) if fixed_length else biomass
        history = _with_row(history, biomass, year + 1)
        # Reading next year's lagged biomass after the write lets XLA update the history in
        # place. Reading it at the top of the step copies the whole history every year.
        lagged = _row(history, jnp.maximum(year + 2 - lag, 0))
        return history, biomass, lagged, jnp.minimum(lowest, biomass)

    history = jnp.broadcast_to(start, (len(catch) + 1, *start.shape))
    turns = len(catch) if fixed_length else years
    history, _, _, lowest = lax.fori_loop(0, turns, step, (history, start, start, start))
    return history, lowest


def simulate_biomass(fishery: Fishery, fixed_length: bool = False) -> ByYear:
    """The B/B0 of `run_biomass`, with derivatives of any order.

    Differentiating the loop would cost ten times as much as running it. So the trajectory is taken
    as the known root of every year's equation at once. Their derivatives need no loop, and only a
    linear recurrence is left to run year by year.
    """
    history, _ = run_biomass(fishery, fixed_length)
    divide = partial(_propagate, fixed_length)
    later = with_implicit_derivative(_imbalance, fishery, history[1:], divide)
    return jnp.concatenate([jnp.broadcast_to(fishery.rates.initial_status, later[:1].shape), later])


def _delayed(series: ByYear, lag: ArrayLike, before: ArrayLike = 0.0) -> ByYear:
    """Each year's value of `lag` years ago."""
    count = len(series)
    both = jnp.concatenate([jnp.broadcast_to(before, series.shape).astype(series.dtype), series])
    return lax.dynamic_slice_in_dim(both, count - jnp.minimum(lag, count), count)


def _real_years(fishery: Fishery) -> Bool[Array, "year 1"]:
    return jnp.arange(len(fishery.catch))[:, None] < fishery.years


def _imbalance(fishery: Fishery, later: ByYear) -> ByYear:
    """How far the biomass at the end of each year is from what the model makes of those before."""
    rates, start = fishery.rates, fishery.rates.initial_status
    before, lagged = _delayed(later, 1, start), _delayed(later, fishery.lag, start)
    expected = next_biomass(rates, before, lagged, fishery.catch * fishery.inverse_b0)
    return later - jnp.where(_real_years(fishery), expected, start)


def _propagate(fixed_length: bool, fishery: Fishery, later: ByYear, forcing: ByYear) -> ByYear:
    """Solve y(t) = a(t) y(t - 1) + g(t) y(t - lag) + forcing(t), the model's linearisation."""
    rates, lag, count = fishery.rates, fishery.lag, len(later)
    lagged = _delayed(later, lag, rates.initial_status)
    _, slope = jax.jvp(partial(surplus_production, rates.curve), [lagged], [jnp.ones_like(lagged)])
    year, real = jnp.arange(count)[:, None], _real_years(fishery)
    recent = jnp.where(real & (year >= 1), 1 - rates.turnover, 0)
    distant = jnp.where(real & (year >= lag), slope + rates.turnover, 0)

    def recur(values: ByYear, recent: ByYear, distant: ByYear, rows: tuple[Any, Any]) -> ByYear:
        def step(row: Array, values: ByYear) -> ByYear:
            total = _row(values, row) + _row(recent, row) * _row(values, jnp.maximum(row - 1, 0))
            total += _row(distant, row) * _row(values, jnp.maximum(row - lag, 0))
            return _with_row(values, total, row)

        first, stop = (0, count) if fixed_length else rows
        return lax.fori_loop(first, stop, step, values)

    def backwards(_: Any, values: ByYear) -> ByYear:
        """The transposed system is one of the same kind, with time reversed."""
        factors = _delayed(recent[::-1], 1), _delayed(distant[::-1], lag)
        return recur(values[::-1], *factors, (count - fishery.years, count))[::-1]

    return lax.custom_linear_solve(
        lambda values: values - recent * _delayed(values, 1) - distant * _delayed(values, lag),
        forcing,
        solve=lambda _, values: recur(values, recent, distant, (0, fishery.years)),
        transpose_solve=backwards,
    )


def oscillation_index(rates: DelayRates, lag: ArrayLike) -> ByDraw:
    """Strength of the delayed feedback at B0, where it is strongest.

    Near B0 the model is close to dB/dt = -m B(t) - f B(t - d), with m the turnover,
    f = n Umsy - m and d = lag - 1/2. Its solutions overshoot only if f d exp(m d), the value
    returned, exceeds 1/e. Without turnover they diverge once it exceeds pi/2.
    """
    delay = lag - 0.5
    feedback = jnp.maximum(rates.curve.steepest_decline - rates.turnover, 0)
    return feedback * delay * jnp.exp(rates.turnover * delay)


def is_damped(rates: DelayRates, lag: ArrayLike) -> Bool[Array, " draw"]:
    """Whether oscillations about B0 die away, in the equation of `oscillation_index`.

    They do if f <= m, or if d sqrt(f^2 - m^2) < arccos(-m / f).
    """
    turnover = rates.turnover
    feedback = rates.curve.steepest_decline - turnover
    angle = (lag - 0.5) * jnp.sqrt(jnp.maximum(feedback**2 - turnover**2, 0))
    return (feedback <= turnover) | ((angle < jnp.pi) & (feedback * jnp.cos(angle) > -turnover))

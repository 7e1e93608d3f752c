import jax
import jax.numpy as jnp
import numpy as np
import pytest

from dlmodels.dynamics.delay_difference import DelayRates, Fishery, next_biomass, simulate_biomass
from dlmodels.dynamics.production import ProductionCurve

pytestmark = pytest.mark.usefixtures("float64")

YEARS, ROWS = 7, 9
# The curve's decline and power, the turnover, the first status, 1 / B0, and then the catch.
POINT = np.array([0.5, 0.7, 0.2, 0.9, 0.1, *np.linspace(0.5, 1.5, ROWS)])


def fishery(point, lag):
    decline, power, turnover, start, inverse_b0 = point[:5, None]
    curve = ProductionCurve(decline, power, 0 * power + 0.2, 0 * power - 0.3)
    return Fishery(DelayRates(curve, turnover, start), lag, point[5:, None], inverse_b0, YEARS)


def score(status):
    return jnp.sum(jnp.log(status[: YEARS + 1, 0]) * jnp.arange(1, YEARS + 2))


@jax.jit
def written_out(point, lag):
    """Year by year, for JAX to differentiate as it would any code."""
    rates, _, catch, inverse_b0, _ = fishery(point, lag)

    def step(status, year):
        lagged = status[jnp.maximum(year + 1 - lag, 0)]
        after = next_biomass(rates, status[year], lagged, catch[year] * inverse_b0)
        return status.at[year + 1].set(after), None

    start = jnp.broadcast_to(rates.initial_status, (YEARS + 1, 1))
    return score(jax.lax.scan(step, start, jnp.arange(YEARS))[0])


@pytest.mark.parametrize("fixed_length", [False, True])
def test_derivatives_of_the_trajectory_are_those_of_the_loop(fixed_length):
    def implicit(point, lag):
        return score(simulate_biomass(fishery(point, lag), fixed_length))

    for derivative in (jax.grad, jax.jacfwd if fixed_length else jax.hessian):
        found, expected = (jax.jit(derivative(one)) for one in (implicit, written_out))
        for lag in (1, 2, 5, 12):
            np.testing.assert_allclose(found(POINT, lag), expected(POINT, lag), 1e-9, 1e-12)

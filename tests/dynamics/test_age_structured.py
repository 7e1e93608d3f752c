import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dlmodels.dynamics.catch_equations import Baranov, Fleets, Mortality, Pope
from dlmodels.dynamics.curves import DoubleNormal, Fecundity, LogisticInLength, PowerOfLength
from dlmodels.dynamics.growth import Growth, age_length_key
from dlmodels.dynamics.life_history import LifeHistory, Sex
from dlmodels.dynamics.recruitment import BevertonHolt, Ricker, Shepherd
from dlmodels.dynamics.special import decay
from tests.references.comparisons import assert_mean, central_difference
from tests.references.sss import recruits

pytestmark = pytest.mark.usefixtures("float64")

AGES = np.arange(31.0)
RISING, DOME = 1 / (1 + np.exp(5 - AGES)), np.exp(-((AGES - 4) ** 2) / 8)


@pytest.mark.parametrize("equation", [Baranov(2.9), Pope(0.9)], ids=["baranov", "pope"])
@pytest.mark.parametrize("curves", [[RISING], [DOME, RISING]], ids=["one", "two"])
def test_fishing_is_recovered_from_its_catch_and_too_much_is_flagged(equation, curves):
    generator, count = np.random.default_rng(0), 500
    selectivity = np.array(curves)[:, None] * np.array([[1.0], [0.7]])
    weight = selectivity * (1 - np.exp(-0.15 * (AGES + 1))) ** 3
    m = generator.uniform(0.03, 0.6, (2, 1, count))
    numbers = np.exp(-np.cumsum(m + generator.uniform(0, 0.3, (2, 31, count)), axis=1))
    fishing = generator.uniform(size=(len(curves), count))
    strain = generator.uniform(0, 1.1, count)
    fishing *= strain * equation.limit / np.tensordot(selectivity, fishing, (0, 0)).max(axis=(0, 1))
    z = m + np.tensordot(selectivity, fishing, (0, 0))
    exposed = np.exp(-m / 2) if isinstance(equation, Pope) else (1 - np.exp(-z)) / z
    catch = fishing * np.einsum("fsa,sad->fd", weight, numbers * exposed)

    found, found_strain = jax.jit(
        lambda gear: equation.solve(gear.pooled(), Mortality(m, np.exp(-m)), numbers, catch)
    )(Fleets(selectivity, weight))
    np.testing.assert_array_equal(found_strain > 1, strain > 1)
    np.testing.assert_allclose(found[:, strain < 1], fishing[:, strain < 1], rtol=1e-8)


def test_the_first_tonne_of_catch_has_its_whole_derivative():
    gear, m = Fleets(RISING[None, None], 2 * RISING[None, None]), np.full((1, 1, 1), 0.2)
    numbers = np.exp(-0.2 * AGES)[None, :, None]

    def fishing(catch):
        return Baranov(2.9).solve(gear, Mortality(m, np.exp(-m)), numbers, catch)[0].sum()

    # With no fishing, the mean numbers over the year are (1 - exp(-M)) / M of those at its start.
    available = 2 * RISING @ numbers.ravel() * -np.expm1(-0.2) / 0.2
    assert jax.grad(fishing)(np.zeros((1, 1))).item() == pytest.approx(1 / available)


def test_decay_is_the_exponential_to_its_stated_error():
    for top, error in ((1, 1e-12), (4, 2e-7)):
        x = np.linspace(0, top, 101)
        np.testing.assert_allclose(decay(x), np.exp(-x), rtol=error)


@pytest.mark.parametrize(
    ("form", "curve"),
    [("beverton_holt", BevertonHolt()), ("shepherd", Shepherd(1.75)), ("ricker", Ricker())],
)
@given(h=st.floats(0.21, 1), d=st.floats(0.01, 1.5))
def test_recruitment_has_its_steepness_its_equilibrium_and_its_peak(form, curve, h, d):
    np.testing.assert_allclose(curve.recruits(h, np.array([0.2, 1])), [h, 1])
    value = recruits(form, h, d, 1.75)
    assert curve.recruits(h, d) == pytest.approx(value)
    assert curve.surplus(h, d / value) == pytest.approx(d**curve.shape, abs=1e-9)
    assert curve.peak(h) is None or value <= curve.peak(h) * (1 + 1e-12)


def life_history(growth_rate=0.2):
    weight = PowerOfLength(1e-5, 3.0)
    sex = Sex(Growth(1.0, 12.0, 60.0, growth_rate, 30.0, 0.2, 0.1, 0.3), weight, weight)
    maturity, eggs = LogisticInLength(36.0, -0.4), Fecundity(0.0, 2.0, 4.0, 0.0, 0.0)
    return LifeHistory(AGES, np.arange(1, 110, 0.1), (sex,), maturity, eggs, 1.0, 1.0)


def test_vectors_at_age_are_means_over_simulated_fish():
    def fish(age):
        mean = 60 - 48 * np.exp(-0.2 * (age - 1))
        cv = 0.2 - 0.1 * (mean - 12) / (48 - 48 * np.exp(-0.2 * 29))
        return np.random.default_rng(0).normal(mean, cv * mean, 200_000)

    life = life_history()
    output, (numbers, weight) = jax.jit(
        lambda: (life.spawning_output(), life.selected(life.maturity, 0.25))
    )()
    start, spring = fish(4), fish(4.25)
    assert_mean(2 * start**4 / (1 + np.exp(-0.4 * (start - 36))), output[4])
    selected = 1 / (1 + np.exp(-0.4 * (spring - 36)))
    assert_mean(selected, numbers[0, 4])
    assert_mean(selected * 1e-5 * spring**3, weight[0, 4])
    assert output[0] == numbers[0, 0] == 0


def test_vectors_at_age_are_differentiable_in_growth():
    def total(rate):
        life = life_history(rate)
        dome = DoubleNormal(38.0, -2.0, 4.0, 4.5, -6.0, -999.0)
        return life.selected(dome, 0.5)[1].sum() + 1e-7 * life.spawning_output().sum()

    both = jax.jit(jax.value_and_grad(total))
    assert both(0.2)[1] == pytest.approx(central_difference(lambda k: both(k)[0], 0.2), rel=1e-7)


def test_a_spread_of_length_may_be_an_sd_that_follows_age():
    growth = Growth(2.0, 20.0, 60.0, 0.2, 10.0, 2.0, 6.0, 0.2, spread_is_sd=1.0, spread_by_age=1.0)
    edges = np.arange(0, 120, 0.1)
    key = np.asarray(age_length_key(growth, edges, 15, 0.0))
    sd = np.sqrt(key @ edges**2 - (key @ edges) ** 2)
    np.testing.assert_allclose(sd[1:], np.interp(np.arange(1, 16), [2, 10], [2, 6]), rtol=1e-3)

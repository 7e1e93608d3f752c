import math

import jax
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from dlmodels.dynamics.production import (
    msy_exploitation_rate,
    pella_tomlinson_exponent,
    production_curve,
    surplus_production,
)
from tests.references import dbsra
from tests.references.comparisons import central_difference

pytestmark = pytest.mark.usefixtures("float64")


@jax.jit
def curve(peak, biomass):
    return surplus_production(production_curve(peak, 0.1), biomass)


@given(st.floats(0.02, 0.95))
def test_curve_matches_the_papers_equations(peak):
    assume(abs(peak - 1 / math.e) > 1e-4)  # the paper's form is singular there
    biomass = np.linspace(-0.1, 1.1, 61)
    expected = list(map(dbsra.production_function(1.0, peak, 0.1), biomass))
    np.testing.assert_allclose(curve(peak, biomass), expected, rtol=1e-8, atol=1e-13)


@given(st.floats(0.02, 0.95))
def test_curve_peaks_at_bmsy_with_msy(peak):
    height, slope = jax.value_and_grad(curve, argnums=1)(peak, peak)
    assert height == pytest.approx(0.1 * peak, rel=1e-12)
    assert slope == pytest.approx(0, abs=1e-11)


def test_known_exponents():
    exponents = pella_tomlinson_exponent(np.array([0.25, 1 / math.e, 0.5]))
    np.testing.assert_allclose(exponents, [0.5, 1, 2], rtol=1e-13)


def test_curve_is_foxs_at_one_over_e():
    biomass = np.linspace(0.25, 1, 16)
    np.testing.assert_allclose(
        curve(1 / math.e, biomass), -0.1 * biomass * np.log(biomass), atol=1e-15
    )


@pytest.mark.parametrize("offset", [-1e-3, -1e-9, 0, 1e-9, 1e-3])
def test_gradient_is_smooth_through_one_over_e(offset):
    peak, biomass = 1 / math.e + offset, np.array([0.05, 0.3, 0.9])
    expected = central_difference(lambda p: curve(p, biomass), peak)
    np.testing.assert_allclose(jax.jacfwd(curve)(peak, biomass), expected, rtol=1e-8)


@pytest.mark.parametrize("peak", [0.3, 0.5])
def test_curve_is_continuous_where_the_join_rule_changes(peak):
    biomass = np.linspace(0, 1, 101)
    for side in (-1e-10, 1e-10):
        np.testing.assert_allclose(curve(peak + side, biomass), curve(peak, biomass), atol=1e-9)


def test_exploitation_rate():
    assert msy_exploitation_rate(0.2, 0.16) == pytest.approx(dbsra.exploitation_rate(0.2, 0.16))

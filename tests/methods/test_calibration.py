"""XDB-SRA and XSSS are calibrated, by a criterion that is shown to fail a wrong posterior.

The number of data sets comes from the hardest fault, a bias of half a posterior SD. It moves the
mean normal score of n data sets by 0.5 sqrt(n) standard errors. With seven quantities and a
false-alarm rate of 0.001 the threshold is 3.97 standard errors, and a power of 0.999 needs 3.09
more, so n is the square of 7.06 / 0.5, or 200.
"""

import numpy as np
import pytest
from scipy import stats

import inference
from experiments.calibration import (
    FALSE_ALARM_RATE,
    RANKED_DRAWS,
    faults,
    ranked_quantities,
    ranks_of,
    report,
    simulated_fits,
    surviving_priors,
)
from tests.references.comparisons import STANDARD_ERRORS
from tests.references.stocks import aged_stock, fitted_stock

DATA_SETS = 200
QUANTITIES = 7
POWER = 0.999

MOST_FAILED_FITS = 4
"""AIS misses a check in about one fit in 500. Five or more in 200 then has a chance of 6e-5."""


def normal_studies(studies, bias=0.0, width=1.0):
    """Ranks, as [study, data set, quantity], where the right posterior is standard normal."""
    generator = np.random.default_rng(0)
    truths = generator.standard_normal((studies, DATA_SETS, QUANTITIES))
    return generator.binomial(RANKED_DRAWS, stats.norm.cdf(truths, bias, width)) / RANKED_DRAWS


def assert_at_most(rate, events):
    error = np.sqrt(rate * (1 - rate) / events.size)
    assert events.mean() <= rate + STANDARD_ERRORS * error


def test_the_criterion_seldom_fails_a_right_posterior():
    off_centre, wrong_width = faults(normal_studies(4000))
    assert_at_most(FALSE_ALARM_RATE, (off_centre | wrong_width).any(axis=1))


@pytest.mark.parametrize("bias", [-0.5, 0.5])
def test_the_criterion_finds_a_bias_of_half_an_sd_in_any_one_quantity(bias):
    off_centre, _ = faults(normal_studies(500, bias=bias))
    assert_at_most(1 - POWER, ~off_centre)


@pytest.mark.parametrize("width", [0.5, 2])
def test_the_criterion_finds_half_or_twice_the_width_in_any_one_quantity(width):
    _, wrong_width = faults(normal_studies(500, width=width))
    assert_at_most(1 - POWER, ~wrong_width)


@pytest.fixture(scope="module", params=[fitted_stock, aged_stock], ids=["xdbsra", "xsss"])
def fits(request):
    return simulated_fits(request.param(), DATA_SETS, inference.AIS(draws=RANKED_DRAWS))


def faults_in(fits, change=lambda fit: fit.draws):
    """The quantities that are off centre and those of the wrong width, once draws are changed."""
    ranks = ranks_of([fit._replace(draws=change(fit)) for fit in fits])
    return [set(ranks.columns[found]) for found in faults(ranks.to_numpy())]


@pytest.mark.slow
def test_the_posterior_is_calibrated(fits):
    report(fits[0].model.method, fits)
    assert len(fits) == DATA_SETS
    assert len(fits[0].truth) <= QUANTITIES
    assert all(np.isfinite(fit.draws.to_numpy()).all() for fit in fits)
    assert sum(not fit.converged for fit in fits) <= MOST_FAILED_FITS
    assert faults_in(fits) == [set(), set()]


@pytest.mark.slow
def test_the_same_fits_fail_at_half_their_width(fits):
    _, wrong_width = faults_in(fits, lambda fit: (fit.draws + fit.draws.mean()) / 2)
    assert wrong_width == set(fits[0].draws)


@pytest.mark.slow
@pytest.mark.parametrize("bias", [-0.5, 0.5])
def test_the_same_fits_fail_with_a_bias_of_half_an_sd(fits, bias):
    off_centre, _ = faults_in(fits, lambda fit: fit.draws + bias * fit.draws.std())
    assert off_centre == set(fits[0].draws)


@pytest.mark.slow
def test_a_sampler_that_returned_the_prior_would_fail(fits):
    """The fault is so gross that a quarter of the data sets show it."""
    prior = surviving_priors(fits[0].model, RANKED_DRAWS, seed=1)
    off_centre, _ = faults_in(fits[:50], lambda fit: ranked_quantities(fit.model, prior))
    assert "log_likelihood" in off_centre

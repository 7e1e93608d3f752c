import jax
import numpy as np
import pytest
from scipy import stats

from inference.envelope import fit_envelope
from tests.references.comparisons import assert_mean

pytestmark = pytest.mark.usefixtures("float64")

fit = jax.jit(fit_envelope, static_argnums=3)
POINTS = np.random.default_rng(0).normal(size=(500, 3)) @ np.triu(np.ones((3, 3)))


def test_the_density_is_scipys_and_is_the_one_that_is_sampled():
    envelope = fit(POINTS, np.zeros(500), np.zeros(500), 4)
    points = np.asarray(envelope.draw(jax.random.key(0), 50_000))
    expected = sum(
        share * stats.multivariate_t(centre, factor @ factor.T, df=5).pdf(points)
        for share, centre, factor in zip(*map(np.asarray, envelope), strict=True)
    )
    np.testing.assert_allclose(np.exp(envelope.log_density(points)), expected, rtol=1e-9)
    assert_mean(stats.multivariate_normal(np.zeros(3)).pdf(points) / expected, 1)


@pytest.mark.parametrize("carrying", [0, 1, 2, 3])
def test_it_is_never_singular_however_few_draws_carry_weight(carrying):
    log_weights = np.where(np.arange(500) < carrying, 0, -np.inf)
    envelope = fit(POINTS, log_weights, log_weights, 4)
    assert np.all(np.diagonal(envelope.factors, axis1=1, axis2=2) > 0.01)
    assert np.all(np.isfinite(envelope.log_density(POINTS)))


def test_numpy_and_jax_fit_the_same_envelope():
    log_weights = -0.3 * POINTS[:, 0] ** 2
    found = fit_envelope(POINTS, log_weights, log_weights, 4)
    assert all(type(part) is np.ndarray for part in found)
    for ours, traced in zip(found, fit(POINTS, log_weights, log_weights, 4), strict=True):
        np.testing.assert_allclose(ours, traced, rtol=1e-8, atol=1e-12)
    points = found.draw(np.random.default_rng(0), 50_000)
    density = stats.multivariate_normal(np.zeros(3)).pdf(points)
    assert_mean(density / np.exp(found.log_density(points)), 1)

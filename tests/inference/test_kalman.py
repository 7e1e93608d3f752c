import numpy as np
import pytest
from scipy import stats

from inference import kalman

pytestmark = pytest.mark.usefixtures("float64")

MEAN, COVARIANCE = np.array([0.3, -1.0]), np.array([[0.5, 0.2], [0.2, 0.4]])


@pytest.mark.parametrize("kind", ["measured", "censored", "mixed"])
@pytest.mark.parametrize("value", [-3.0, 0.1, 2.5])
def test_an_update_has_the_exact_moments(kind, value):
    grid = np.stack(np.meshgrid(*[np.linspace(-7, 7, 141)] * 2), axis=-1)
    first, residual = grid[..., 0], np.array([value - MEAN[0]])
    narrow, wide = (np.array([COVARIANCE[0, 0] + sd**2]) for sd in (0.3, 0.9))
    parts = [kalman.measured(residual, narrow), kalman.measured(residual, wide)]
    evidence, likelihood = {
        "measured": (parts[0], stats.norm.pdf(value, first, 0.3)),
        "censored": (kalman.censored(residual, narrow), stats.norm.cdf(value, first, 0.3)),
        "mixed": (
            kalman.mixed(parts, [np.array([0.9]), np.array([0.1])]),
            0.9 * stats.norm.pdf(value, first, 0.3) + 0.1 * stats.norm.pdf(value, first, 0.9),
        ),
    }[kind]
    belief = kalman.Gaussian(MEAN[:, None], COVARIANCE[..., None])
    after = kalman.condition(belief, belief.covariance[0], evidence)

    weights = (stats.multivariate_normal(MEAN, COVARIANCE).pdf(grid) * likelihood).ravel()
    points = grid.reshape(-1, 2)
    assert evidence.log_probability[0] == pytest.approx(np.log(weights.sum() * 0.1**2))
    np.testing.assert_allclose(after.mean[:, 0], np.average(points, 0, weights), atol=1e-7)
    exact = np.cov(points.T, aweights=weights, ddof=0)
    np.testing.assert_allclose(after.covariance[..., 0], exact, atol=1e-7)

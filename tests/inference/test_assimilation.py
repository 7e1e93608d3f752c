import numpy as np
import pytest
from scipy import stats

from inference.assimilation import assimilate

DRAWS = 20_000


def test_a_linear_update_is_kalmans():
    generator = np.random.default_rng(0)
    sees, root = generator.normal(size=(3, 5)), generator.normal(size=(3, 3))
    errors, observed = root @ root.T, generator.normal(size=3)
    found = assimilate(
        lambda x: sees @ x + 1, lambda x: (sees @ x + 1, sees), observed, errors, (5, DRAWS), 0
    )
    covariance = np.linalg.inv(np.eye(5) + sees.T @ np.linalg.solve(errors, sees))
    mean = covariance @ sees.T @ np.linalg.solve(errors, observed - 1)
    np.testing.assert_allclose(found.mode, mean, atol=1e-10)
    np.testing.assert_allclose(np.eye(5) - found.gain @ found.jacobian, covariance, atol=1e-10)
    assert found.effective_size == pytest.approx(DRAWS)
    np.testing.assert_allclose(found.scores.mean(axis=1), mean, atol=4 / DRAWS**0.5)
    np.testing.assert_allclose(np.cov(found.scores), covariance, atol=4 * (2 / DRAWS) ** 0.5)


def test_weights_correct_a_curved_update():
    def total(x):
        return np.log(np.exp(x).sum(axis=0, keepdims=True))

    def linearise(x):
        return total(x), np.exp(x - total(x))[None]

    found = assimilate(total, linearise, np.array([0.8]), np.array([[0.5**2]]), (2, DRAWS), 0)
    grid = np.reshape(np.meshgrid(*[np.linspace(-6, 6, 401)] * 2), (2, -1))
    weights = stats.norm.pdf(grid).prod(axis=0) * stats.norm.pdf(0.8, total(grid)[0], 0.5)
    exact, error = np.average(grid.sum(axis=0), weights=weights), 4 * found.effective_size**-0.5
    assert found.scores.sum(axis=0).mean() == pytest.approx(exact, abs=error)
    assert abs(found.mode.sum() - exact) > 2 * error

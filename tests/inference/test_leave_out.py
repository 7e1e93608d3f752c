import numpy as np
import pytest
from scipy import stats

from inference.leave_out import leave_one_out
from tests.references.comparisons import STANDARD_ERRORS


class NormalMean:
    """Unit normal observations of a mean whose prior is normal with SD 30."""

    def __init__(self, values):
        self.values = np.array(values)

    def draw_prior(self, generator, count):
        return generator.normal(0, 30, (count, 1))

    def log_densities(self, points):
        mean = points[:, 0]
        return stats.norm.logpdf(mean, 0, 30), stats.norm.logpdf(self.values[:, None], mean)

    def peaks(self, fit):
        return []


@pytest.mark.parametrize("outlier", [0.0, 60.0])
def test_every_fit_matches_the_conjugate_posterior(outlier):
    # Without the outlier of 60, the posterior is 17 of its own SDs from the full one.
    values = [*np.random.default_rng(0).normal(3, 1, 11), outlier]
    draws = leave_one_out(NormalMean(values), np.random.default_rng(1), blocks=3)
    point = draws.points[:, 0]
    sizes = draws.effective_size(point)
    assert sizes.min() > 2000
    chosen = point[draws.resample(np.random.default_rng(2), 2000)]
    for fit, kept in enumerate([values, *(np.delete(values, row) for row in range(12))]):
        precision = len(kept) + 1 / 900
        error = STANDARD_ERRORS / np.sqrt(precision)
        mean = np.sum(kept) / precision
        assert draws.weights[fit] @ point == pytest.approx(mean, abs=error / np.sqrt(sizes[fit]))
        assert chosen[fit].mean() == pytest.approx(mean, abs=error / np.sqrt(1000))
        assert chosen[fit].var() * precision == pytest.approx(1, abs=STANDARD_ERRORS / np.sqrt(500))

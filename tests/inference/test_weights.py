import jax
import numpy as np
import pytest
from arviz_stats.base import array_stats
from hypothesis import given
from hypothesis import strategies as st

from inference import weights

pytestmark = pytest.mark.usefixtures("float64")

LOG_WEIGHTS = st.lists(st.floats(-50, 50) | st.just(-np.inf), min_size=30, max_size=30).filter(
    lambda values: np.isfinite(values).any()
)


@pytest.mark.parametrize("shape", [0.1, 0.5, 0.9])
def test_pareto_k_matches_arviz_and_ignores_infeasible_draws(shape):
    log_weights = shape * np.random.default_rng(1).exponential(size=4900)
    _, expected = array_stats.psislw(-log_weights)
    padded = np.concatenate([log_weights, np.full(5000, -np.inf)])
    assert jax.jit(weights.pareto_k)(padded) == pytest.approx(expected, abs=1e-6)


def test_pareto_k_of_equal_weights_and_of_one():
    pareto_k = jax.jit(weights.pareto_k)
    assert pareto_k(np.zeros(1000)) == 0
    assert pareto_k(-1e4 * np.arange(1000.0)) > 0.7


@given(LOG_WEIGHTS, st.integers(0, 1000))
def test_resampling_gives_each_draw_its_share_to_within_one(values, seed):
    log_weights = np.array(values)
    chosen = jax.jit(weights.resample, static_argnums=2)(jax.random.key(seed), log_weights, 200)
    copies = np.bincount(chosen, minlength=30)
    expected = np.exp(log_weights - log_weights.max())
    assert np.all(np.abs(copies - 200 * expected / expected.sum()) < 1 + 1e-9)
    assert not copies[np.isinf(log_weights)].any()


@pytest.mark.parametrize("scale", [3.0, 1e9])
def test_tempering_finds_the_power_that_gives_the_size(scale):
    log_weights = scale * np.random.default_rng(2).normal(size=1000)
    power = weights.tempering_power(log_weights, 500.0)
    assert 500 <= weights.effective_size(power * log_weights) < 505

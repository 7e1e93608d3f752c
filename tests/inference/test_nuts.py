import jax
import jax.numpy as jnp
import numpy as np
import numpyro.distributions as dist
import pytest
from scipy import stats

from inference import NUTS, Target, devices, sample
from inference.metric import fit_metric
from tests.references import targets
from tests.references.comparisons import assert_mean
from tests.references.marks import slow


def test_a_step_into_infeasible_parameters_is_no_divergence():
    known = targets.bounded()
    posterior = sample(known.target, NUTS(draws=8000))
    diagnostics = posterior.diagnostics
    assert diagnostics["infeasible_paths"] > 1000
    assert diagnostics["divergences"] < 80 and posterior.converged
    assert_mean(known.features(targets.pooled(posterior)), known.means, diagnostics["min_ess"])


def _walk(parameters, observed):
    levels = jnp.cumsum(0.1 * parameters["steps"], axis=1) + parameters["start"][:, None]
    return -jnp.sum((levels - observed) ** 2, axis=1) / (2 * 0.2**2)


@pytest.mark.parametrize("years", slow(60, 150))
def test_many_latent_deviations_match_the_closed_form(years):
    design = np.column_stack([np.ones(years), 0.1 * np.tri(years)])
    observed = np.sin(np.arange(years) / 8) + 0.2 * np.random.default_rng(0).normal(size=years)
    covariance = np.linalg.inv(np.eye(years + 1) + design.T @ design / 0.2**2)
    mean = covariance @ design.T @ observed / 0.2**2
    priors = {"start": dist.Normal(), "steps": dist.Normal(np.zeros(years), 1.0)}
    posterior = sample(Target(priors, _walk, observed, batched=True), NUTS())
    assert posterior.converged and posterior.diagnostics["divergences"] == 0
    # The levels are what the data determine, and they have the sharpest correlations.
    scores = (posterior.positions.reshape(-1, years + 1) - mean) @ design.T
    scores = scores[:, ::10] / np.sqrt(np.diag(design @ covariance @ design.T))[::10]
    assert_mean(scores, 0, posterior.diagnostics["min_ess"])
    assert_mean(scores**2, 1, posterior.diagnostics["min_ess"] / 2)  # squares mix half as fast
    # A good metric leaves a standard normal, whose paths are short whatever its size.
    assert posterior.draw_statistics["n_steps"].mean() < 20


def _cliff(parameters, _):
    return -1e8 * jnp.maximum(parameters["x"], 0) ** 2


def test_a_real_divergence_fails_the_run():
    posterior = sample(Target({"x": dist.Normal()}, _cliff), NUTS(draws=400, acceptance=0.5))
    assert posterior.diagnostics["infeasible_paths"] == 0 and not posterior.converged
    assert any("divergent transitions" in warning for warning in posterior.warnings())


def test_draws_keep_their_shape_and_do_not_depend_on_the_cores(monkeypatch):
    target, sampler = targets.correlated().target, NUTS(draws=7990, warmup=100)
    both = sample(target, sampler)
    monkeypatch.setattr(devices, "available_cores", lambda: 1)
    np.testing.assert_array_equal(sample(target, sampler).positions, both.positions)
    assert both.positions.shape == (4, 1998, target.dimension)
    with jax.enable_x64(True):
        expected = jax.jit(Target.log_density)(target, both.positions[1])
    np.testing.assert_allclose(both.draw_statistics["lp"][1], expected, rtol=1e-9)


def test_gradients_give_a_normals_metric_before_the_draws_have_spread():
    generator = np.random.default_rng(0)
    root = generator.normal(size=(5, 5)) * np.geomspace(0.01, 100, 5)[:, None]
    covariance, huddled = root @ root.T, 3 + 0.1 * generator.normal(size=(40, 5)) @ np.abs(root.T)
    factor = fit_metric(huddled, -huddled @ np.linalg.inv(covariance)).factor
    np.testing.assert_allclose(factor @ factor.T, covariance, rtol=1e-4)
    assert fit_metric(np.ones((40, 5))) is None


@pytest.mark.slow
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_an_undefined_density_is_a_divergence_and_biases_nothing(value):
    target = Target({"x": dist.Normal()}, lambda p, bad: jnp.where(p["x"] > 1, bad, 0.0), value)
    posterior = sample(target, NUTS(draws=16_000))
    assert posterior.diagnostics["divergences"] > 160 and not posterior.converged
    expected = stats.truncnorm(-np.inf, 1).mean()
    assert_mean(posterior.draws["x"].ravel(), expected, posterior.diagnostics["min_ess"])

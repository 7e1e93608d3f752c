from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np
import numpyro.distributions as dist
import pytest

import inference
from inference import AIS, NUTS, SIR, SMC, Target, sample
from tests.references import targets
from tests.references.comparisons import STANDARD_ERRORS, assert_mean
from tests.references.marks import slow

SAMPLERS = {"sir": SIR(), "ais": AIS(), "smc": SMC(), "nuts": NUTS(draws=8000)}


def assert_recovers(known, posterior):
    assert posterior.converged, posterior.warnings()
    diagnostics = posterior.diagnostics
    assert_mean(known.features(targets.pooled(posterior)), known.means, diagnostics["min_ess"])
    if "log_evidence" in diagnostics:
        error = abs(diagnostics["log_evidence"] - known.log_evidence)
        assert error <= STANDARD_ERRORS * diagnostics["log_evidence_se"]


@pytest.mark.parametrize("case", ["correlated", *slow("bounded", "skewed", "noisy")])
@pytest.mark.parametrize("sampler", SAMPLERS)
def test_known_moments_and_evidence(sampler, case):
    known = getattr(targets, case)()
    posterior = sample(known.target, SAMPLERS[sampler])
    assert_recovers(known, posterior)
    assert ("max_rhat" in posterior.diagnostics) == (sampler == "nuts")
    assert ("log_evidence" in posterior.diagnostics) == (sampler != "nuts")


@pytest.mark.parametrize("known", [targets.curved(), targets.correlated(sd=1e-3)])
@pytest.mark.parametrize("sampler", ["ais", *slow("smc")])
def test_adaptive_samplers_follow_a_bend_and_a_needle(sampler, known):
    assert_recovers(known, sample(known.target, SAMPLERS[sampler]))


def test_a_failure_gives_the_value_the_threshold_and_a_remedy():
    posterior = sample(targets.correlated(sd=1e-3).target, SIR())
    assert not posterior.converged
    assert "it should be at least 400. Few prior draws fit the data" in posterior.warnings()[0]


@pytest.mark.slow
def test_the_reported_effective_size_predicts_the_scatter_between_seeds():
    known = targets.curved()
    scores = []
    for seed in range(20):
        posterior = sample(known.target, AIS(), seed=seed)
        values = known.features(targets.pooled(posterior))
        error = values.std(axis=0) / np.sqrt(posterior.diagnostics["min_ess"])
        scores.append((values.mean(axis=0) - known.means) / error)
    # The mean of 20 squared standard normals has an SD of sqrt(2 / 20).
    assert np.all(np.mean(np.square(scores), axis=0) < 1 + STANDARD_ERRORS * np.sqrt(2 / 20))


def _linear(parameters, observed):
    return jnp.sum(dist.Normal(targets.DESIGN @ parameters["x"], 0.05).log_prob(observed))


LINEAR = Target({"x": dist.Normal(np.zeros(3), 1.0)}, _linear, targets.OBSERVED)


@pytest.mark.slow
def test_published_ais_runs_under_jit_on_a_batch_of_data_sets(float64):
    sampler = AIS.published(1200, 700, 1200)
    scales = np.linspace(-1, 1, 6)
    run = jax.jit(jax.vmap(lambda data, key: sampler.run(replace(LINEAR, data=data), key)))
    batch = run(scales[:, None] * targets.OBSERVED, jax.random.split(jax.random.key(0), 6))
    assert batch.converged.tolist() == [True] * 6
    assert np.all(batch.diagnostics["entropy"] >= 0.92)
    rounds = batch.diagnostics["rounds"]
    np.testing.assert_array_equal(batch.diagnostics["evaluations"], 1200 + 700 * (rounds - 1))
    mean, _, _ = targets.conjugate_posterior(0.05)
    for row, scale in enumerate(scales):
        size = batch.diagnostics["min_ess"][row]
        assert_mean(np.asarray(batch.draws["x"][row, 0]), scale * mean, size)


def test_laplace_is_exact_for_a_normal():
    mean, covariance, log_evidence = targets.conjugate_posterior(0.05)
    mode = inference.find_mode(LINEAR)
    np.testing.assert_allclose(mode.parameters["x"], mean, atol=1e-5)
    np.testing.assert_allclose(np.linalg.inv(mode.precision), covariance, rtol=1e-8)
    start = sample(LINEAR, inference.Laplace())
    assert start.converged
    assert start.diagnostics["approximate_log_evidence"] == pytest.approx(log_evidence)


@pytest.mark.slow
@pytest.mark.parametrize("sampler", [AIS(), SMC(), NUTS()])
def test_laplace_starts_the_others(sampler):
    posterior = sample(LINEAR, sampler, start=sample(LINEAR, inference.Laplace()))
    assert_recovers(targets.correlated(0.05), posterior)
    if "temperature" in posterior.rounds:
        assert posterior.rounds["temperature"][0] == 1


@pytest.mark.slow
def test_one_round_may_exceed_the_whole_budget():
    known = targets.bounded()
    assert_recovers(known, sample(known.target, AIS(draws=1000, round_draws=20_000)))


def test_undefined_likelihoods_fail_the_run():
    target = Target({"x": dist.Normal(0.0, 1.0)}, lambda p, _: jnp.log(p["x"]))
    posterior = sample(target, SIR(draws=2000))
    assert not posterior.converged
    assert "NaN" in posterior.warnings()[-1]
    assert np.all(posterior.draws["x"] > 0)


def test_a_likelihood_that_is_not_summed_is_refused():
    with pytest.raises(ValueError, match="sum over the observations"):
        sample(replace(LINEAR, log_likelihood=lambda p, _: p["x"]), SIR())


def test_the_least_number_of_draws_can_pass_its_check():
    target = Target({"x": dist.Normal()}, lambda parameters, _: 0 * parameters["x"])
    assert sample(target, SIR(draws=400)).converged

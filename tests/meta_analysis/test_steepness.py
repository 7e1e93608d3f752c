import json

import jax
import numpy as np
import pytest
from scipy import integrate, special, stats

import dlmodels
from dlmodels.meta_analysis.pairs import Pairs
from dlmodels.meta_analysis.steepness.mixed import marginal_log_likelihood
from tests.references.comparisons import STANDARD_ERRORS, central_difference
from tests.references.evidence import normal_profiles, recruit_log_likelihood, recruit_series
from tests.references.marks import slow

CENTRES, ERRORS = np.array([-0.5, 0.2, 0.9, 1.4, 0.6]), np.array([0.3, 0.5, 0.4, 0.6, 0.25])
TAU_DENSITIES = {
    "west-coast": lambda tau: stats.invgamma.pdf(tau**2, 5, scale=2.5),
    "inverse-chi-squared": lambda tau: stats.invgamma.pdf(tau**2, 5, scale=2.5) * tau,
    "inverse-tau": lambda tau: 1 / tau,
    "inverse-tau-squared": lambda tau: 1 / tau**2,
    "uniform": np.ones_like,
}


def reference(shared, name):
    return json.loads((shared / f"reference/priors/steepness_{name}.json").read_text())


def closed_form_prediction(weights, tau_prior):
    """With normal likelihoods a stock's marginal is normal, so only mu and tau need a grid."""
    mu, tau = np.linspace(-25, 25, 2001)[:, None], np.geomspace(0.001, 10, 401)[1::2]
    terms = stats.norm.logpdf(CENTRES, mu[..., None], np.hypot(tau[:, None], ERRORS))
    mass = np.exp(terms @ weights) * stats.logistic.pdf(mu) * TAU_DENSITIES[tau_prior](tau) * tau
    normals, normal_weights = special.roots_hermitenorm(41)
    values = 0.2 + 0.8 * special.expit(mu[..., None] + tau[:, None] * normals)
    mass = mass[..., None] * normal_weights
    mean = np.average(values, weights=mass)
    return {"mean": mean, "sd": np.sqrt(np.average((values - mean) ** 2, weights=mass))}


def moments(row):
    return {key: row[key] for key in ("mean", "sd")}


@pytest.mark.parametrize("tau_prior", [next(iter(TAU_DENSITIES)), *slow(*[*TAU_DENSITIES][1:])])
def test_profiles_match_the_closed_form(tau_prior):
    weights = np.array([1, 0.5, 0.5, 1, 1])
    table = normal_profiles(CENTRES, ERRORS)
    table["weight"] = np.repeat(weights, len(table) // 5)
    summary = dlmodels.steepness_prior(table, tau_prior=tau_prior).summary
    assert moments(summary) == pytest.approx(closed_form_prediction(weights, tau_prior), abs=5e-4)
    without = closed_form_prediction(weights * [0, 1, 1, 1, 1], tau_prior)
    assert moments(summary["leave_one_out"][0]) == pytest.approx(without, abs=5e-4)
    beta = stats.beta(summary["alpha"], summary["beta"], 0.2, 0.8)
    assert (beta.mean(), beta.std()) == pytest.approx((summary["mean"], summary["sd"]))


@pytest.mark.parametrize(("year", "mean", "sd"), [(2013, 0.779, 0.152), (2017, 0.718, 0.158)])
def test_profiles_give_the_published_priors(shared, year, mean, sd):
    table = shared / "data/priors/steepness_profiles.csv"
    summary = dlmodels.steepness_prior(table, profile_set=year).summary
    assert moments(summary) == pytest.approx({"mean": mean, "sd": sd}, abs=0.005)
    assert not summary["warnings"]
    expected = reference(shared, "profile_quadrature").get(f"{year}_leave_one_out", {})
    found = {row["stock"]: row for row in summary["leave_one_out"]}
    for stock, row in expected.items():
        assert moments(found[stock]) == pytest.approx(moments(row), abs=0.005)


def test_short_and_upside_down_profiles_are_warned_of():
    table = normal_profiles(CENTRES, ERRORS, points=21)
    short = dlmodels.steepness_prior(table[table["h"] < 0.85]).summary["warnings"]
    assert any("'Stock 3'" in warning and "stop short" in warning for warning in short)
    assert not any("'Stock 0'" in warning for warning in short)
    flipped = dlmodels.steepness_prior(table.assign(nll=-table["nll"])).summary["warnings"]
    assert any("change its sign" in warning for warning in flipped)
    table["nll"] -= 1e3 * (np.arange(len(table)) == 30)
    assert "neighbours for 'Stock 1'" in dlmodels.steepness_prior(table).summary["warnings"][0]


def test_the_marginal_likelihood_and_its_gradient(float64):
    series = recruit_series(3)
    pairs, included = Pairs.from_table(series), np.ones(3)
    position = np.array([0.4, 0.9, 0.1, -0.2, 0.3, -1.0, -0.8, -1.2])
    expected = 0
    for number, (_, rows) in enumerate(series.groupby("stock")):
        r0, sigma = (
            pairs.typical[number] * np.exp(position[2 + number]),
            np.exp(position[5 + number]),
        )
        logits = np.linspace(-7, 8, 3001)
        density = np.exp(recruit_log_likelihood(rows, 0.2 + 0.8 * special.expit(logits), r0, sigma))
        expected += np.log(integrate.simpson(density * stats.norm.pdf(logits, 0.4, 0.9), x=logits))
    function = jax.jit(lambda x: marginal_log_likelihood(x, pairs, included, 129))
    assert function(position) == pytest.approx(expected, abs=1e-6)
    slopes = [central_difference(lambda x, e=e: function(position + x * e), 0.0) for e in np.eye(8)]
    np.testing.assert_allclose(jax.jit(jax.grad(function))(position), slopes, atol=1e-7)


@pytest.mark.slow
def test_with_precise_series_mixed_effects_give_the_sample_mean_and_sd():
    result = dlmodels.steepness_prior(recruit_series(3, sigma=0.03), "mixed")
    logits = np.random.default_rng(0).normal(0.5, 0.8, 3)
    assert result.summary["diagnostics"]["converged"]
    # Each logit then has an error of about 0.04, and the mean of two has one of 0.03.
    found = result.summary["mu"], result.summary["tau"]
    assert found == pytest.approx((logits.mean(), logits.std()), abs=0.12)
    others = [np.delete(logits, row).mean() for row in range(3)]
    np.testing.assert_allclose(result.tables["leave_one_out"]["mu"], others, atol=0.12)
    np.testing.assert_allclose(result.tables["stocks"]["r0"], [1, 10, 100], rtol=0.05)


def test_mixed_effects_match_exact_maximum_likelihood(shared):
    result = dlmodels.steepness_prior(shared / "data/priors/rockfish_sr_series.csv", "mixed")
    expected, summary = reference(shared, "exact_ml"), result.summary
    assert summary["diagnostics"]["log_likelihood"] == pytest.approx(-425.209, abs=0.001)
    rows = {row["stock"]: row for row in summary["leave_one_out"]} | {"None": summary}
    for stock, tolerance in (("None", 0.001), ("Bocaccio", 0.01), ("POP", 0.01)):
        exact = expected[f"drop_{stock}_bias_correction_1"]
        for ours, theirs in {"mu": "mu", "tau": "tau", "mean": "plugin_mean"}.items():
            assert rows[stock][ours] == pytest.approx(exact[theirs], abs=tolerance)


def test_quadrature_integrates_each_stock_as_a_plain_grid_does():
    series = recruit_series(3)
    result = dlmodels.steepness_prior(series, "bayes", sampler="quadrature")
    rows = series[series["stock"] == "Stock 1"]
    found = result.tables["likelihoods"].query("stock == 'Stock 1' and relative > 0.01")[::3]
    typical = rows.loc[rows["spawners"] > rows["spawners"].median(), "recruits"].mean()
    r0, sigma = typical * np.linspace(0.01, 12, 1200)[:, None], np.geomspace(0.1, 2, 60)
    expected = [
        np.sum(
            np.exp(recruit_log_likelihood(rows, steepness, r0, sigma))
            * stats.norm.pdf(r0, typical, 2 * typical)
        )
        for steepness in found["steepness"]
    ]
    ratio = found["relative"] / expected
    np.testing.assert_allclose(ratio, ratio.mean(), rtol=0.01)


def test_nuts_agrees_with_quadrature():
    series = recruit_series()
    sampled = dlmodels.steepness_prior(series, "bayes", mu_prior="flat-steepness")
    exact = dlmodels.steepness_prior(
        series, "bayes", mu_prior="flat-steepness", sampler="quadrature"
    )
    assert sampled.summary["diagnostics"]["converged"]
    error = STANDARD_ERRORS / np.sqrt(sampled.summary["diagnostics"]["min_ess"])
    for name, values in exact.summary["parameters"].items():
        assert sampled.summary[name] == pytest.approx(values["mean"], abs=error * values["sd"])
    gap = sampled.tables["stocks"]["steepness"] - exact.tables["stocks"]["steepness"]
    assert np.all(np.abs(gap) < error * exact.tables["stocks"]["steepness_sd"])
    curves = [result.tables["predictive"]["cumulative"] for result in (sampled, exact)]
    np.testing.assert_allclose(*curves, atol=0.2 * error)


@pytest.mark.parametrize("sampler", ["quadrature", *slow("nuts")])
def test_hierarchical_bayes_matches_jags(shared, sampler):
    table = shared / "data/priors/rockfish_sr_series.csv"
    result = dlmodels.steepness_prior(table, "bayes", sampler=sampler)
    jags, summary = reference(shared, "jags_11stocks")["jags"], result.summary
    assert summary["mu"] == pytest.approx(jags["mu"]["mean"], abs=0.03)
    assert summary["tau"] == pytest.approx(jags["tau"]["mean"], abs=0.02)
    assert moments(summary) == pytest.approx(moments(jags["predictive_h"]), abs=0.01)
    for row in result.tables["stocks"].itertuples():
        expected = jags["h"][row.stock]
        error = STANDARD_ERRORS * expected["sd"] * np.sqrt(2 / jags["min_ess"])
        assert row.steepness == pytest.approx(expected["mean"], abs=error)
    (without,) = (row for row in summary["leave_one_out"] if row["stock"] == "Bocaccio")
    expected = reference(shared, "jags_10stocks")["jags"]["predictive_h"]
    assert moments(without) == pytest.approx(moments(expected), abs=0.01)


def test_weak_data_under_a_flat_logit_are_warned_of():
    series = recruit_series(4, sigma=0.9, lowest=0.7)
    flat, tamed = (
        dlmodels.steepness_prior(series, "bayes", sampler="quadrature", mu_prior=name).summary
        for name in ("flat-logit", "flat-steepness")
    )
    assert "Use the mu_prior flat-steepness" in flat["warnings"][0]
    assert (flat["diagnostics"]["converged"], tamed["diagnostics"]["converged"]) == (False, True)
    assert tamed["diagnostics"]["plateau_share"] < 0.01 < 0.5 < flat["diagnostics"]["plateau_share"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "nlme"}, "Use one of: profile, bayes, mixed"),
        ({"method": "mixed", "tau_prior": "uniform"}, "goes with profile and bayes"),
        ({"tau_prior": "unifrom"}, "Did you mean 'uniform'"),
        ({"method": "bayes"}, "Profiles go with the method profile"),
        ({"profile_set": 2017}, "no set column"),
    ],
)
def test_bad_arguments_name_the_remedy(arguments, message):
    with pytest.raises(dlmodels.InputError, match=message):
        dlmodels.steepness_prior(normal_profiles(CENTRES, ERRORS, points=5), **arguments)

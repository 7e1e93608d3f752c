import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import dlmodels
from tests.references.comparisons import LEVELS
from tests.references.stocks import toy_stock


def test_summary_follows_the_contract(toy_result):
    summary, draws = toy_result.summary, toy_result.draws()
    assert (summary["format"], summary["method"], summary["advice_year"]) == (1, "dbsra", 2011)
    assert summary["diagnostics"]["converged"]
    assert summary["diagnostics"]["min_ess"] == len(draws)
    assert {"b0", "msy", "ofl", "current_status", *summary["priors"]} <= set(summary["quantities"])
    for name, found in summary["quantities"].items():
        expected = {key: draws[name].quantile(level) for key, level in LEVELS.items()}
        assert found == pytest.approx(
            expected | {"mean": draws[name].mean(), "sd": draws[name].std()}
        )


def test_rejected_draws_are_counted_and_not_replaced():
    stock = toy_stock(priors={"status": {"mean": 0.1}})
    result = dlmodels.assess(stock, draws=3000, seed=4)
    model = dlmodels.Model(stock)
    prior = model.draw_priors(3000, seed=4)
    kept = model.run(prior).code == dlmodels.DrawCode.KEPT
    np.testing.assert_array_equal(result.draws()["status"], prior["status"][kept])
    assert result.summary["rejected"] == {"collapsed": np.sum(~kept)}
    assert result.summary["rejected_fraction"] == pytest.approx(np.mean(~kept))
    assert any("were rejected (over 10%)" in warning for warning in result.summary["warnings"])


def test_every_default_is_listed_and_the_resolved_stock_needs_none(toy_result):
    listed = {line.split(" = ")[0] for line in toy_result.summary["defaults"]}
    assert {"priors.natural_mortality.log_sd", "priors.status", "priors.status.year"} <= listed
    again = dlmodels.assess(toy_result.stock, draws=3000)
    assert again.summary["defaults"] == []
    pd.testing.assert_frame_equal(again.draws(), toy_result.draws(), check_exact=True)


def test_another_seed_gives_other_draws(toy_result):
    other = dlmodels.assess(toy_stock(), draws=3000, seed=1)
    assert other.summary["quantities"]["ofl"] != toy_result.summary["quantities"]["ofl"]


def test_trajectories_belong_to_their_draws(toy_result):
    biomass = toy_result.data["trajectories"]["biomass"].to_numpy()[0]
    np.testing.assert_allclose(biomass[:, 0], toy_result.draws()["b0"])
    np.testing.assert_allclose(biomass[:, -1], toy_result.draws()["current_biomass"])


def test_every_draw_rejected_is_an_error():
    stock = toy_stock([10.0, 10.0], priors={"initial_status": 0.1, "status": 0.9})
    with pytest.raises(dlmodels.InputError, match="all 500 draws were rejected"):
        dlmodels.assess(stock, draws=500)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"draws": 0}, "draws: got 0"),
        ({"seed": -1}, "seed: got -1"),
        ({"method": "dbrsa"}, "Did you mean 'dbsra'"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(dlmodels.InputError, match=message):
        dlmodels.assess(toy_stock(), **arguments)


def test_results_are_float64_and_jax_settings_are_untouched():
    script = """
import jax
before = dict(jax.config.values)
import dlmodels
result = dlmodels.assess(dlmodels.example("hake"), "dcac")
assert result.draws()["ofl"].dtype == "float64"
assert {key: jax.config.values[key] for key in before} == before
assert jax.numpy.ones(1).dtype == "float32"
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.parametrize(
    ("method", "changes", "words"),
    [
        ("dcac", {"priors": {"natural_mortality": 15}}, "instantaneous rate"),
        ("dbsra", {"biology": {"age_at_maturity": 45}}, "never responds"),
        ("dbsra", {"priors": {"status": {"mean": 0.03}}}, "peak is at a bound"),
        ("dcac", {"priors": {"initial_status": 0.1, "status": {"mean": 0.9}}}, "twice the average"),
    ],
)
def test_implausible_inputs_get_a_warning(method, changes, words):
    warnings = dlmodels.assess(toy_stock(**changes), method, draws=2000).summary["warnings"]
    assert any(words in warning for warning in warnings)


def test_replacing_the_status_prior_keeps_its_year():
    stock = toy_stock(priors={"status": {"mean": 0.3, "sd": 0.05, "year": 2000}})
    replaced = stock.replace(priors={"status": 0.2}).settings["priors"]["status"]
    assert replaced == {"value": 0.2, "year": 2000}


@pytest.mark.parametrize("name", ["initial_status", "natural_mortalty", "catch_shocks"])
def test_a_parameter_that_the_model_lacks_is_refused(name):
    model = dlmodels.Model(toy_stock())
    with pytest.raises(dlmodels.InputError, match=f"has no '{name}'"):
        model.run(model.draw_priors(5) | {name: 0.5})

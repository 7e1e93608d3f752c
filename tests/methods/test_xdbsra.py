import json
import re

import arviz
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import dlmodels
from tests.references.comparisons import (
    LEVELS,
    STANDARD_ERRORS,
    assert_mean,
    assert_quantiles,
    assert_share,
)
from tests.references.marks import slow
from tests.references.stocks import fitted_stock, toy_indices


def test_the_posterior_is_the_prior_weighted_by_the_likelihood(fitted_result):
    model = dlmodels.Model(fitted_stock())
    prior = model.draw_priors(60_000, seed=1)
    outcome = model.run(prior)
    weights = np.exp(np.nan_to_num(outcome.index_fit["log_likelihood"].sum(axis=1), nan=-np.inf))
    size = weights.sum() ** 2 / np.sum(weights**2)
    diagnostics, draws = fitted_result.summary["diagnostics"], fitted_result.draws()
    both = 1 / (1 / size + 1 / diagnostics["min_ess"])
    logs = {name: np.log(prior[name]) for name in ("status", "natural_mortality", "extra_sd[cpue]")}
    logs |= {"ofl": np.log(outcome.quantities["ofl"])}
    logs |= {"q[survey]": outcome.index_fit["log_q_mean"][:, 1]}
    for name, values in logs.items():
        assert_mean(np.log(draws[name]), np.average(np.nan_to_num(values), weights=weights), both)
    error = np.hypot(size**-0.5, diagnostics["log_evidence_se"])
    assert diagnostics["log_evidence"] == pytest.approx(
        np.log(weights.mean()), abs=STANDARD_ERRORS * error
    )


def test_with_indices_that_say_nothing_it_is_dbsra():
    vague = toy_indices().assign(log_se=5.0).groupby("index").tail(1)
    stock = fitted_stock(indices=vague, priors={"status": {"mean": 0.1}})
    fitted, catch_only = dlmodels.assess(stock), dlmodels.assess(stock, "dbsra", seed=1)
    summary = catch_only.summary
    assert summary["rejected_fraction"] > 0.1
    quantities = {name: summary["quantities"][name] for name in ("status", "b0", "ofl")}
    expected = {"quantities": quantities, "ess": summary["diagnostics"]["min_ess"]}
    assert_quantiles(fitted.draws(), expected, fitted.summary["diagnostics"]["min_ess"])


def test_predictions_scatter_about_the_fit_by_the_stated_error(fitted_result):
    data = fitted_result.data
    errors = np.log(data["posterior_predictive"]["value"] / data["index_fit"]["value"])
    extra = data["posterior"]["extra_sd"].sel(index=errors["index"]).drop_vars("index")
    scores = (errors / np.hypot(errors["log_se"], extra)).to_numpy().ravel()
    assert_mean(np.column_stack([scores, scores**2]), [0, 1])


def test_the_saved_result_is_whole_and_arviz_opens_it(fitted_result, tmp_path):
    folder = fitted_result.save(tmp_path)
    loaded = dlmodels.load_result(folder)
    xr.testing.assert_identical(loaded.data, fitted_result.data)
    assert loaded.summary == fitted_result.summary
    pd.testing.assert_frame_equal(loaded.stock.indices, fitted_result.stock.indices)
    opened = arviz.from_netcdf(folder / "posterior.nc")
    for group in ("prior", "post_model_pre_data", "posterior_predictive", "sample_stats"):
        assert opened[group].sizes["draw"] > 9000
    assert opened["observed_data"]["value"].size == len(pd.read_csv(folder / "index_fits.csv"))
    assert "extra_sd[cpue]" in arviz.summary(opened, kind="stats").index
    report = (folder / "report.html").read_text(encoding="utf-8")
    for heading in ("Fit to the indices", "What the indices changed", "Pairs of", "Sampler health"):
        assert heading in report
    assert "--sampler ais" in report
    assert not re.search("rhat|bulk", json.dumps(loaded.summary))


def test_errors_that_are_too_small_get_a_warning():
    indices = toy_indices().assign(log_se=0.02)
    warnings = dlmodels.assess(fitted_stock(indices=indices)).summary["warnings"]
    assert [warning for warning in warnings if "residuals of index 'survey'" in warning]
    assert not [warning for warning in warnings if "'cpue'" in warning]


@pytest.mark.parametrize("sampler", ["ais", *slow("nuts", "smc")])
def test_cowcod(shared, sampler):
    folder = shared / "reference" / "cowcod_2007"
    expected = json.loads((folder / "stock.expected.json").read_text())
    result = dlmodels.assess(folder / "stock.toml", sampler=sampler)
    summary = result.summary
    assert (summary["method"], summary["diagnostics"]["converged"]) == ("xdbsra", True)
    assert summary["diagnostics"]["min_ess"] > 1000
    # The reference weighted draws from the prior. Its error in a share is then largest in the tail
    # where the likelihood is highest, and is not the one that its overall ESS would suggest.
    likelihood = np.exp(result.data["sample_stats"]["index_log_likelihood"].to_numpy().ravel())
    weights = likelihood / likelihood.mean() / expected["ess"]
    for name, quantiles in expected["quantities"].items():
        for key, level in LEVELS.items():
            below = result.draws()[name].to_numpy() < quantiles[key]
            ours = level * (1 - level) / summary["diagnostics"]["min_ess"]
            error = np.sqrt(ours + np.mean(weights * (below - below.mean()) ** 2))
            assert abs(below.mean() - level) <= STANDARD_ERRORS * error, (name, key)
    assert_share(summary["rejected_fraction"], expected["rejected_fraction"], 10_000)
    # Each trajectory belongs to the draw in the same chain and position.
    last = result.data["trajectories"]["status"].isel(year=-1)
    np.testing.assert_allclose(last, result.data["posterior"]["status"], rtol=1e-6)


@pytest.mark.slow
def test_a_failed_fit_is_written_and_exits_3(command, fitted_result):
    fitted_result.save("first")
    code, output, error = command(
        "assess", "first/inputs/stock.toml", "--sampler", "sir", "--draws", 400, "--json"
    )
    assert (code, json.loads(output)["diagnostics"]["converged"]) == (3, False)
    assert "it should be at least 400" in error

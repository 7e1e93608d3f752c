"""Fitted forecasts: the posterior, the combination, the advice, and what is saved."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import dlmodels
from dlmodels import InputError
from dlmodels.forecasting.projection import PATHS
from dlmodels.forecasting.result import state_of
from dlmodels.forecasting.state_space.combination import mix, weights_from
from dlmodels.forecasting.state_space.pooling import predictive
from dlmodels.priors.distributions import Normal
from tests.references import state_space as slow
from tests.references.state_space import FIRST, LAST, surveyed_stock


def member(result, model):
    return next(one for one in result.summary["members"] if one["model"] == model)


def test_the_posterior_is_that_of_dense_algebra():
    # With hardly any outliers the model is Gaussian, yet shares the default's compiled sampler.
    forecast = dlmodels.forecast(surveyed_stock(forecast={"priors": {"outlier_share": 1e-12}}))
    fit = next(fit for fit in state_of(forecast).fits if fit.model == "level")
    generator, rows, count = np.random.default_rng(0), forecast.stock.indices, 1500
    logs = np.log(pd.DataFrame({name: draws.ravel() for name, draws in fit.draws.items()}))
    proposal = stats.multivariate_t(logs.mean(), 1.5 * logs.cov(), df=5, seed=generator)
    points = pd.DataFrame(proposal.rvs(count), columns=logs.columns)
    log_weights = -proposal.logpdf(points)
    for name in points:
        keys = fit.model_priors.priors[name]
        log_weights += stats.norm.logpdf(points[name], np.log(keys["median"]), keys["log_sd"])
    fall, years = rows["index"] == "fall", LAST + 2 - FIRST
    for place, point in enumerate(np.exp(points).to_dict("records")):
        extra = np.where(fall, point["extra_sd[fall]"], point["extra_sd[spring]"])
        rows["offset"], rows["lasting"] = (
            np.log(point["ratio[fall]"]) * fall,
            point["availability_sd"],
        )
        rows["noise"] = np.hypot(rows["log_se"], extra)
        levels = (
            np.full(years, fit.model_priors.rough_first_level),
            slow.level_covariance(years, point, 0),
        )
        joint = slow.joint_normal(rows, FIRST, *levels, {"availability_years": 3})
        log_weights[place] += slow.conditional(*joint, np.log(rows["value"].to_numpy()))[0]
    weights = np.exp(log_weights - log_weights.max())
    size = weights.sum() ** 2 / np.sum(weights**2)
    error = logs.std() * np.sqrt(1 / size + 1 / fit.diagnostics["min_ess"])
    assert size > 500
    assert (abs(np.average(points, 0, weights) - logs.mean()) < 4 * error).all()


def test_the_summary_keeps_its_contract(forecast):
    summary = json.loads(json.dumps(forecast.summary, allow_nan=False))
    assert (summary["format"], summary["model"]) == (1, "combination")
    assert summary["diagnostics"]["converged"]
    for rows in summary["indices"].values():
        assert [row["year"] for row in rows] == [LAST + 1, LAST + 2, LAST + 3]
        assert all(row["q025"] < row["q10"] < row["median"] < row["q975"] for row in rows)
        assert rows[0]["log_sd"] < rows[1]["log_sd"] < rows[2]["log_sd"]
    weights, errors = np.array([[m["weight"], m["past_rmse"]] for m in summary["members"]]).T
    assert weights.sum() == pytest.approx(1)
    assert member(forecast, "production")["weight"] == 0 and summary["advice"]["options"]
    assert np.ptp((weights * errors**2)[weights > 0]) < 1e-12


def test_models_are_mixed_in_proportion():
    weights = weights_from(np.array([0.5, 0.55, 5.0]))
    mixed = mix([np.full(PATHS, model) for model in range(3)], weights)
    np.testing.assert_allclose(np.bincount(mixed, minlength=3) / PATHS, weights, atol=1e-4)
    assert weights[0] > weights[1] > 0.4 > 0.01 > weights[2]
    np.testing.assert_array_equal(weights_from(np.full(2, np.nan)), 0.5)


def test_risk_rises_with_catch_and_the_chosen_risk_is_met(forecast):
    ends = forecast.tables["options"].query("year == year.max()")
    assert ends["catch"].is_monotonic_increasing and ends["median"].is_monotonic_decreasing
    assert (ends["probability_decline"].diff().dropna() > 0).all()
    threshold = forecast.summary["biomass"][1]["q25"]
    asked = dlmodels.update_forecast(forecast, risk=0.4, threshold=threshold)
    limits = asked.summary["advice"]["catch_at_risk"]
    # Another seed, so that the answer is checked on other paths than those that gave it.
    tried = dlmodels.update_forecast(asked, catches=list(limits.values()), seed=1)
    for event, option in zip(limits, tried.summary["advice"]["options"], strict=True):
        assert option["years"][-1][f"probability_{event}"] == pytest.approx(0.4, abs=0.03)
    hopeless = dlmodels.update_forecast(forecast, threshold=1000 * threshold)
    assert hopeless.summary["advice"]["catch_at_risk"]["below_threshold"] is None


@pytest.mark.slow
def test_units_scale_the_forecast_and_nothing_else(forecast):
    stock = forecast.stock
    catch, indices = (
        stock.catch.eval("catch = catch * 1000"),
        stock.indices.eval("value = value / 100"),
    )
    other = dlmodels.forecast(stock.replace(catch=catch, indices=indices))
    ours, theirs = (result.tables["indices"]["median"] for result in (forecast, other))
    np.testing.assert_allclose(ours, 100 * theirs, rtol=1e-3)
    ours, theirs = (r.summary["advice"]["catch_at_risk"]["decline"] for r in (forecast, other))
    assert 1000 * ours == pytest.approx(theirs, rel=5e-3)


@pytest.mark.slow
def test_an_expert_prior_moves_the_posterior(forecast):
    stock = forecast.stock.replace(
        forecast={"priors": {"process_sd": {"median": 0.5, "log_sd": 0.01}}}
    )
    expert = member(dlmodels.forecast(stock), "level")
    assert expert["quantities"]["process_sd"]["median"] == pytest.approx(0.5, rel=0.01)
    assert expert["priors"]["process_sd"]["source"] == "given"
    assert member(forecast, "level")["quantities"]["process_sd"]["q975"] < 0.4


def test_pooling_has_the_closed_form_of_a_normal_hierarchy():
    default, estimates, error = Normal(0.0, 1.0), np.array([0.9, 1.3, 0.6, 1.1]), 0.3
    scores, variance = stats.norm.ppf((np.arange(2000) + 0.5) / 2000), 1 / (1 + error**-2)
    stocks = [(variance * x / error**2 + variance**0.5 * scores, default) for x in estimates]
    tau = np.linspace(0, 4, 2001)
    spread = tau**2 + error**2
    mu_variance = 1 / (2 + len(estimates) / spread)
    mu = mu_variance * estimates.sum() / spread
    evidence = [stats.multivariate_normal(cov=0.5 + s * np.eye(4)).pdf(estimates) for s in spread]
    weights = evidence * stats.norm.pdf(tau, 0, 0.5**0.5)
    mean = np.average(mu, weights=weights)
    sd = np.average((mu - mean) ** 2 + mu_variance + tau**2, weights=weights) ** 0.5
    found, unchanged = predictive(default, stocks), predictive(default, [])
    assert (found.mean, found.sd) == pytest.approx((mean, sd), abs=0.02)
    assert (unchanged.mean, unchanged.sd) == pytest.approx((0, 1), abs=0.02)


def test_a_saved_forecast_opens_whole(forecast, tmp_path):
    folder = forecast.save(tmp_path / "out")
    loaded = dlmodels.load_forecast(folder)
    assert loaded.summary == forecast.summary == json.loads((folder / "summary.json").read_text())
    for name, table in forecast.tables.items():
        pd.testing.assert_frame_equal(loaded.tables[name], table.reset_index(drop=True))
    for stock in (loaded.stock, dlmodels.read_stock(folder / "inputs" / "stock.toml")):
        pd.testing.assert_frame_equal(stock.indices, forecast.stock.indices)
        pd.testing.assert_frame_equal(stock.catch, forecast.stock.catch)

    with xr.open_datatree(folder / "posterior.nc", engine="h5netcdf") as opened:
        tree = opened.load()
    assert tree["posterior"]["level"].dims == ("chain", "draw", "level_parameter")
    tree.attrs["dlmodels_forecast_format"] = 2
    tree.to_netcdf(tmp_path / "later.nc", engine="h5netcdf")
    (tmp_path / "cut.nc").write_bytes((folder / "posterior.nc").read_bytes()[:5000])
    for name, message in {"later.nc": "Upgrade", "cut.nc": "damaged", "none": "no such"}.items():
        with pytest.raises(InputError, match=message):
            dlmodels.load_forecast(tmp_path / name)
    with pytest.raises(InputError, match="not an assessment"):
        dlmodels.load_result(folder)


def later(kind, last):
    table = getattr(surveyed_stock(last), kind)
    return table[table["year"] > LAST]


def medians(result):
    return np.log(result.tables["indices"]["median"])


def test_an_update_agrees_with_a_refit(forecast):
    before = json.dumps(forecast.summary)
    stock = surveyed_stock(LAST + 2)
    updated = dlmodels.update_forecast(forecast, indices=stock.indices, catch=stock.catch)
    refit = dlmodels.forecast(stock, seed=1)
    # Two medians of 10,000 paths differ by 1.8 SD / 100, and the parameters add as much again.
    spread = refit.tables["indices"]["log_sd"]
    assert (abs(medians(updated) - medians(refit)) < 4 * 0.025 * spread).all()
    np.testing.assert_allclose(updated.tables["indices"]["log_sd"], spread, rtol=0.05)
    ours, theirs = (member(r, "level")["quantities"]["process_sd"] for r in (updated, refit))
    assert ours["mean"] == pytest.approx(theirs["mean"], abs=4 * theirs["sd"] * (2 / 500) ** 0.5)
    assert not updated.summary["update"]["refit_needed"]
    assert len(updated.summary["update"]["rows"]) == 6
    moved = updated.tables["changes"].set_index(["name", "year"]).loc["fall", LAST + 3]
    assert moved["before"] == forecast.summary["indices"]["fall"][-1]["median"]
    assert moved["after"] == updated.summary["indices"]["fall"][0]["median"]
    assert json.dumps(forecast.summary) == before


def test_rows_count_once_in_any_order(forecast):
    indices, catch = later("indices", LAST + 2), later("catch", LAST + 2)
    at_once = dlmodels.update_forecast(forecast, indices=indices, catch=catch)
    stepwise = dlmodels.update_forecast(forecast, indices=indices.tail(1).assign(value=99.0))
    stepwise = dlmodels.update_forecast(stepwise, indices=indices, catch=catch)
    assert [row["was"] for row in stepwise.summary["update"]["rows"] if row["was"]] == [99]
    bare = indices[["index", "year", "value"]]
    again = dlmodels.update_forecast(stepwise, indices=bare, catch=catch[["year", "catch"]])
    assert (again.summary["update"]["rows"], again.summary["update"]["known_rows"]) == ([], 6)
    for result in (stepwise, again):
        np.testing.assert_allclose(medians(result), medians(at_once), rtol=1e-9)


def test_an_update_says_when_the_data_have_moved_too_far(forecast):
    wild = later("indices", LAST + 2)
    wild = wild.assign(value=wild["value"] * [100, 0.01, 0.01, 100])
    summary = dlmodels.update_forecast(forecast, indices=wild).summary
    assert summary["update"]["refit_needed"] and not summary["diagnostics"]["converged"]
    assert "moved too far" in summary["warnings"][0]
    assert any("Check the value and its units" in warning for warning in summary["warnings"])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ({}, "nothing to update"),
        ({"indices": {"index": "fal", "value": 1}}, "no index 'fal'. Did you mean 'fall'"),
        ({"indices": {"value": 1}}, "add a column 'index'"),
        ({"catch": {"year": LAST + 2, "catch": 5}}, f"no catch in {LAST + 1}"),
        ({"catch": {"catch": None}}, "catch is missing"),
        ({"covariates": {"value": 1}}, "made with no covariates"),
    ],
)
def test_bad_new_rows_are_refused(forecast, rows, message):
    tables = {kind: pd.DataFrame([{"year": LAST + 1} | row]) for kind, row in rows.items()}
    with pytest.raises(InputError, match=message):
        dlmodels.update_forecast(forecast, **tables)


def test_the_commands_keep_the_old_result_and_escape_text(command, tmp_path):
    name = "=<script>a/b"
    indices = surveyed_stock(LAST + 1).indices.replace({"index": {"fall": name}})
    indices.query(f"year <= {LAST}").to_csv("indices.csv", index=False)
    indices.query(f"year > {LAST}").to_csv("new.csv", index=False)
    surveyed_stock().catch.to_csv("catch.csv", index=False)
    (tmp_path / "s.toml").write_text('name = "<b>"\nindices = "indices.csv"\ncatch = "catch.csv"')
    code, out, _ = command("forecast", "s.toml", "--years", 2, "--out", "old", "--json")
    assert (code, len(json.loads(out)["indices"][name])) == (0, 2)
    kept = (tmp_path / "old" / "posterior.nc").read_bytes()

    code, _, error = command("update", "old", "--indices", "new.csv", "--out", "old", "--force")
    assert code == 2 and "which is kept" in error
    code, out, _ = command("update", "old", "--indices", "new.csv", "--out", "new")
    assert code == 0 and "What moved" in out
    assert (tmp_path / "old" / "posterior.nc").read_bytes() == kept
    report = (tmp_path / "new" / "report.html").read_text()
    assert "<script>" not in report and "<b>" not in report and "&lt;script&gt;" in report
    assert f"'{name}" in (tmp_path / "new" / "indices.csv").read_text()
    assert dlmodels.read_stock("new/inputs/stock.toml").indices["year"].max() == LAST + 1


def test_a_hindcast_uses_nothing_after_its_origin(tmp_path):
    origin = LAST - 3

    def run(factor):
        def changed(table, column):
            return table.assign(
                **{column: table[column] * np.where(table["year"] > origin, factor, 1)}
            )

        stocks = [surveyed_stock(seed=seed) for seed in (0, 1)]
        stock, similar = (
            one.replace(catch=changed(one.catch, "catch"), indices=changed(one.indices, "value"))
            for one in stocks
        )
        return dlmodels.hindcast(stock, origins=[origin], similar=[similar])

    first, second = run(1), run(7)
    kept = ["method", "index", "year", "forecast", "q10", "q975"]
    pd.testing.assert_frame_equal(first.tables["forecasts"][kept], second.tables["forecasts"][kept])
    pd.testing.assert_frame_equal(first.tables["members"], second.tables["members"])
    assert first.summary["advice"][0] | {"next_catch": 0} == second.summary["advice"][0] | {
        "next_catch": 0
    }
    assert first.summary["scores"][0]["rmse"] < second.summary["scores"][0]["rmse"]

    alone = dlmodels.forecast(surveyed_stock(origin), similar=[surveyed_stock(origin, seed=1)])
    assert member(alone, "level")["priors"]["process_sd"]["source"] == "pooled"
    scored = first.tables["forecasts"].query("method == 'combination'")["forecast"]
    np.testing.assert_allclose(scored, medians(alone), atol=1e-6)
    folder = first.save(tmp_path / "out")
    assert "--similar inputs/similar1/stock.toml" in (folder / "report.html").read_text()
    assert dlmodels.read_stock(folder / "inputs/similar1/stock.toml").advice_year == LAST + 1


@pytest.mark.slow
@pytest.mark.parametrize("sampler", ["nuts", "smc"])
def test_other_samplers_agree(forecast, sampler):
    other = dlmodels.forecast(forecast.stock, model="level", sampler=sampler).summary
    default = member(forecast, "level")
    error = (
        1 / other["diagnostics"]["min_ess"] + 1 / default["diagnostics"]["min_ess"] + 0.002
    ) ** 0.5
    assert other["diagnostics"]["converged"]
    for name, values in default["quantities"].items():
        found = other["quantities"][name]["mean"]
        assert found == pytest.approx(values["mean"], abs=4 * error * values["sd"])


@pytest.mark.slow
def test_a_threshold_keeps_its_units(forecast):
    asked = dlmodels.update_forecast(forecast, threshold=5.0)
    assert asked.stock.settings["forecast"]["threshold_in"] == forecast.summary["biomass_in"]
    stock = forecast.stock.replace(forecast={"threshold": 5.0, "threshold_in": "fall"})
    assert dlmodels.forecast(stock).summary["biomass_in"] == "fall"
    with pytest.raises(InputError, match="it is in 'biomass', but this forecast's biomass is in"):
        dlmodels.forecast(stock.replace(forecast={"threshold_in": "biomass"}))


def test_a_catch_in_the_wrong_units_is_noticed_and_needs_a_refit(forecast):
    slip = later("catch", LAST + 1).eval("catch = catch * 1000")
    summary = dlmodels.update_forecast(forecast, catch=slip).summary
    assert any("over tenfold" in warning for warning in summary["warnings"])
    assert summary["update"]["refit_needed"] and "prior for k" in summary["warnings"][0]


def test_a_crashed_stock_gets_no_large_catch(forecast):
    catch = pd.DataFrame({"year": range(LAST + 1, LAST + 11), "catch": 3000})
    advice = dlmodels.update_forecast(forecast, catch=catch).summary["advice"]
    assert (advice["catch_at_risk"]["decline"] or 0) < 1


@pytest.mark.slow
def test_options_by_year_keep_their_years_through_an_update(forecast):
    asked = dlmodels.update_forecast(forecast, catches=[[100, 200, 300]])
    updated = dlmodels.update_forecast(asked, catch=later("catch", LAST + 1))
    rows = updated.tables["options"][["year", "catch"]].to_numpy().tolist()
    assert rows == [[LAST + 2, 200], [LAST + 3, 300], [LAST + 4, 300]]

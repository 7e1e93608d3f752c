"""What needs fitted indices. The checks share one file so that they share compiled code."""

import jax
import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import dlmodels
import inference
from dlmodels.analysis.fitting import fit_model
from dlmodels.analysis.refits import counting, known_in, refit
from dlmodels.analysis.sensitivity.influence import leave_one_out_weights
from dlmodels.methods.model import run_draws
from tests.references.comparisons import STANDARD_ERRORS
from tests.references.stocks import (
    TOY_CATCH,
    aged_stock,
    catch_frame,
    fitted_stock,
    toy_indices,
    toy_stock,
)

_log_density = jax.jit(inference.Target.log_density)
ABSOLUTE = {"survey": {"q": {"median": 0.7, "log_sd": 0.2}}}


@pytest.fixture(scope="module")
def fit():
    return fit_model(dlmodels.Model(fitted_stock()), None, None, 0)


@pytest.fixture(scope="module")
def sensitivity():
    return dlmodels.sensitivity(fitted_stock())


@pytest.fixture(scope="module")
def diagnosis():
    return dlmodels.diagnose(fitted_stock(), peels=3)


def log_draws(stock):
    """The mean log OFL in a real refit, and its standard error."""
    result = dlmodels.assess(stock, seed=7)
    logs = np.log(result.draws()["ofl"])
    return logs.mean(), logs.std() / np.sqrt(result.summary["diagnostics"]["min_ess"])


def test_the_draws_are_those_of_assess(fit, fitted_result):
    np.testing.assert_allclose(fit.outcome.quantities["ofl"], fitted_result.draws()["ofl"])


@pytest.mark.parametrize("own_error", [True, False])
def test_an_observation_that_does_not_count_is_as_if_deleted(fit, own_error):
    table = toy_indices()
    stock = fitted_stock(index=None, priors={"extra_sd": 0.2})
    stock = stock.replace(indices=table.assign(log_se=table["log_se"] * own_error))
    kept, draws = np.arange(len(table)) % 4 > 0, fit.first(50).parameters
    draws = draws | {"extra_sd[survey]": np.full(50, 0.2)}
    masked = run_draws(counting(dlmodels.Model(stock), kept), draws)
    shorter = dlmodels.Model(stock.replace(indices=stock.indices[kept]))
    expected = shorter.run(draws).index_fit
    np.testing.assert_allclose(masked.index_fit["log_likelihood"], expected["log_likelihood"])


@pytest.mark.parametrize("index", [{}, ABSOLUTE])
def test_leave_one_out_weights_are_ratios_of_likelihoods(fit, index):
    model, draws = dlmodels.Model(fitted_stock(index=index)), fit.first(50).parameters
    some = fit._replace(model=model, parameters=draws, outcome=run_draws(model, draws))
    for row in (0, 9):
        without = run_draws(counting(model, np.arange(13) != row), draws).index_fit
        ratio = (without["log_likelihood"] - some.outcome.index_fit["log_likelihood"]).sum(axis=1)
        assert np.ptp(leave_one_out_weights(some)[:, row] - ratio) < 1e-9


@pytest.mark.slow
def test_the_influence_of_an_index_matches_a_fit_without_it(fit, sensitivity):
    mean, error = log_draws(fitted_stock(indices=toy_indices().query("index == 'cpue'")))
    change = sensitivity.tables["index_influence"].set_index("index").loc["survey", "ofl"]
    assert (
        abs(np.log1p(change) + np.log(fit.outcome.quantities["ofl"]).mean() - mean)
        < STANDARD_ERRORS * 2**0.5 * error
    )


@pytest.mark.slow
def test_the_effect_of_a_prior_on_a_posterior_matches_refits(sensitivity):
    step, ends = 0.02, []
    for mean in (0.15 - step, 0.15 + step):
        result = dlmodels.assess(fitted_stock(priors={"natural_mortality": {"mean": mean}}))
        ofl = result.draws()["ofl"]
        ends.append((ofl.mean(), ofl.var() / result.summary["diagnostics"]["min_ess"]))
    refitted, noise = (ends[1][0] - ends[0][0]) / (2 * step), np.sqrt(ends[0][1] + ends[1][1])
    (row,) = (
        sensitivity.tables["prior_derivatives"]
        .query(
            "quantity == 'ofl' and summary == 'mean' and parameter == 'natural_mortality' "
            "and key == 'mean'"
        )
        .itertuples()
    )
    assert abs(row.derivative - refitted) < STANDARD_ERRORS * np.hypot(row.se, noise / (2 * step))
    assert refitted > STANDARD_ERRORS * row.se


@pytest.mark.slow
def test_with_relative_indices_all_the_catch_scales_the_ofl(sensitivity):
    table = sensitivity.tables["elasticities"].set_index(["input", "quantity"]).sort_index()
    np.testing.assert_allclose(table.loc[("all_catch", "ofl"), ["mean", "reweighed"]], 1, 1e-6)
    assert all(0 < row["narrowing"] < 1 for row in sensitivity.summary["information"])


@pytest.mark.slow
def test_a_precise_absolute_index_leaves_the_uncertainty_to_its_q():
    one = toy_indices().tail(1).assign(log_se=0.05)
    priors = {"natural_mortality": 0.15, "fmsy_over_m": 0.8}
    stock = toy_stock(indices=one, index=ABSOLUTE, priors=priors)
    tables = dlmodels.sensitivity(stock).tables
    shares = tables["shares"].query("quantity == 'ofl'").set_index("source")
    (q, own), (q_se, own_se) = (
        shares.loc[["q[survey]", "index_error"], key]
        for key in ("spread_elasticity", "spread_elasticity_se")
    )
    # The two errors add, so their shares are as their variances.
    ratio = (0.05 / 0.2) ** 2
    assert abs(own - ratio * q) < STANDARD_ERRORS * (own_se + ratio * q_se) < q / 2
    by_catch = tables["elasticities"].query("quantity == 'ofl' and input == 'all_catch'")
    means = [
        log_draws(stock.replace(catch=catch_frame(TOY_CATCH * np.exp(x)))) for x in (-0.2, 0.2)
    ]
    error = np.hypot(means[0][1], means[1][1]) / 0.4
    refitted = (means[1][0] - means[0][0]) / 0.4
    assert abs(by_catch["reweighed"].item() - refitted) < STANDARD_ERRORS * error


def test_a_peel_is_a_fit_to_the_data_up_to_its_year(diagnosis, fitted_result):
    peels = diagnosis.tables["peels"].query("quantity == 'biomass'")
    assert list(peels["year"]) == [2010, 2009, 2008]  # though no index has 2009
    then = {"catch": catch_frame(TOY_CATCH[:-1]), "indices": toy_indices().query("year <= 2009")}
    short = dlmodels.assess(fitted_stock(**then), seed=7)
    for result, column in [(short, "peeled"), (fitted_result, "whole")]:
        biomass = result.data["trajectories"]["biomass"].sel(year=2009).to_numpy()
        below = np.mean(biomass < peels[column].iloc[1])
        size = result.summary["diagnostics"]["min_ess"]
        assert abs(below - 0.5) < STANDARD_ERRORS * np.sqrt(0.25 * 2 / size)
    rho = diagnosis.tables["checklist"].set_index("check").loc["Mohn's rho of biomass", "value"]
    assert rho == pytest.approx(np.mean(peels["peeled"] / peels["whole"] - 1))


@pytest.mark.parametrize(
    ("stock", "status_year"),
    [
        (fitted_stock, 2011),
        (fitted_stock, 1990),
        pytest.param(aged_stock, 2011, marks=pytest.mark.slow),
    ],
)
def test_a_peel_knows_nothing_that_came_later(stock, status_year):
    whole = dlmodels.Model(stock(priors={"status": {"year": status_year}}))
    then = stock(
        catch=catch_frame(TOY_CATCH[:25]),
        indices=toy_indices().query("year <= 1995"),
        priors={"status": {"year": min(status_year, 1996)}},
    )
    draws = whole.draw_priors(200)
    peel, expected = run_draws(known_in(whole, 1995), draws), dlmodels.Model(then).run(draws)
    np.testing.assert_array_equal(peel.code, expected.code)
    for name in ("b0", "ofl"):
        np.testing.assert_allclose(peel.quantities[name], expected.quantities[name], rtol=1e-7)
    ours, theirs = (one.index_fit["log_likelihood"] for one in (peel, expected))
    np.testing.assert_allclose(ours, theirs, atol=1e-6)


def test_the_retrospective_verdict_says_what_it_cannot_see(diagnosis):
    note = diagnosis.tables["checklist"].set_index("check").loc["Mohn's rho of biomass", "note"]
    assert "status prior for 2011 moves back" in note and note in repr(diagnosis)


def test_hindcasts_are_set_against_the_last_value_of_the_same_index(diagnosis):
    rows = diagnosis.tables["hindcasts"][["index", "year", "observed", "naive"]]
    assert rows.to_numpy().tolist() == [["cpue", 2010, 1.1, 0.9], ["survey", 2011, 930, 850]]
    verdicts = diagnosis.tables["checklist"].set_index("check")["verdict"]
    assert verdicts["Hindcast MASE of cpue"] == verdicts["Runs test of cpue, p"] == "not tested"


@pytest.mark.slow
def test_a_profile_matches_a_search_without_gradients(diagnosis, float64):
    rows = diagnosis.tables["profiles"].query("parameter == 'status' and component == 'total'")
    rows, lowest = rows.iloc[[3, 7]], []
    for status in rows["value"]:
        target = dlmodels.Model(fitted_stock(priors={"status": status})).target()
        # The target is an argument, so both values share a compilation.
        lowest.append(
            optimize.minimize(
                lambda x, target=target: -float(_log_density(target, x[None])[0]),
                np.array(target.draw_prior(jax.random.key(0), 500)).mean(axis=0),
                method="Nelder-Mead",
            ).fun
        )
    assert np.diff(rows["loss"]) == pytest.approx(np.diff(lowest), abs=0.01)


def test_the_report_begins_with_the_checklist(diagnosis, tmp_path):
    page = (diagnosis.save(tmp_path / "a") / "report.html").read_text()
    assert page.index("Checklist") < page.index("<svg" if "<svg" in page else "<img")
    assert len(pd.read_csv(tmp_path / "a" / "checklist.csv")) == len(diagnosis.summary["checklist"])


@pytest.mark.slow
def test_refits_side_by_side_are_those_made_one_by_one(fit):
    choices = [toy_indices()["year"].to_numpy() <= year for year in (2000, 2008)]
    for apart, together in zip(refit(fit, choices, False), refit(fit, choices, True), strict=True):
        error = np.log(apart.outcome.quantities["ofl"]).std() * np.sqrt(
            2 * apart.repetition / apart.size
        )
        assert (
            abs(
                np.log(apart.outcome.quantities["ofl"]).mean()
                - np.log(together.outcome.quantities["ofl"]).mean()
            )
            < STANDARD_ERRORS * error
        )


def test_the_comparison_tells_a_good_sampler_from_a_biased_one(tmp_path):
    class Shifted:
        """AIS with every draw moved by a third of an SD."""

        draws, traceable = 10_000, False

        def run(self, target, key, start=None):
            good = inference.sample(target, inference.AIS(), seed=11)
            moved = good.positions - 0.3 * good.positions.std(axis=1)
            return inference.Posterior.from_positions(
                target, moved, diagnostics=good.diagnostics, checks=good.checks
            )

    result = dlmodels.compare_samplers(
        fitted_stock(),
        samplers={"ais": "ais", "<shifted>": Shifted()},
        runs=2,
        reference=inference.AIS(),
    )
    table = result.tables["samplers"].set_index("sampler")
    assert table.loc["ais", "error_ratio"] < STANDARD_ERRORS < table.loc["<shifted>", "error_ratio"]
    # A shift of 0.3 SD moves the middle of a normal's distribution function by 0.12.
    assert table.loc["<shifted>", "error"] > 0.1 > 3 * table.loc["ais", "error"]
    assert "&lt;shifted&gt;" in (result.save(tmp_path / "a") / "report.html").read_text()

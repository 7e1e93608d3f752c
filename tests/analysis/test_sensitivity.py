import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dlmodels
from dlmodels.analysis.conflict import conflicts
from dlmodels.analysis.fitting import fit_model
from dlmodels.analysis.sensitivity.information import _remaining
from dlmodels.analysis.sensitivity.prior_effects import prior_scores
from dlmodels.analysis.sensitivity.shares import variance_shares
from dlmodels.methods.prior_checks import conflict_warnings
from dlmodels.priors.distributions import Beta, LogNormal, Normal, Uniform
from tests.references.comparisons import STANDARD_ERRORS, central_difference
from tests.references.stocks import GROWTH, TOY_CATCH, aged_stock, catch_frame, toy_stock

OUTPUTS = ["ofl", "msy", "b0", "current_status"]
# A low status after years of rest is out of reach of the more productive draws.
STATUS = {"mean": 0.05, "sd": 0.02}
STOCK = toy_stock(priors={"status": STATUS, "natural_mortality": {"mean": 0.3}})


@pytest.fixture(scope="module")
def found():
    return dlmodels.sensitivity(STOCK, draws=6000)


def kept_draws(stock, count, method=None):
    model = dlmodels.Model(stock, method)
    draws = model.draw_priors(count)
    kept = model.run(draws).code == dlmodels.DrawCode.KEPT
    return {name: values[kept] for name, values in draws.items()}


def median_slopes(logs_at):
    """Over the draws that survive the step."""
    return np.nanmedian(central_difference(logs_at, 0.0), axis=1)


def logs(stock, draws, method=None):
    quantities = dlmodels.Model(stock, method).run(draws).quantities
    return np.log([quantities[name] for name in OUTPUTS])


def test_catch_elasticities_sum_to_one_for_sizes_and_to_none_for_status(found):
    sums = found.tables["catch_elasticities"].groupby("quantity")["mean"].sum()
    np.testing.assert_allclose(sums[OUTPUTS], [1, 1, 1, 0], atol=1e-6)


@pytest.mark.parametrize("name", ["natural_mortality", "bmsy_over_b0", "status", 1975, 2009])
def test_elasticities_match_finite_differences(found, name):
    draws = kept_draws(STOCK, 6000)
    if isinstance(name, str):
        rows = found.tables["elasticities"].query("input == @name")
        slopes = median_slopes(lambda x: logs(STOCK, draws | {name: draws[name] * np.exp(x)}))
    else:
        rows = found.tables["catch_elasticities"].query("year == @name")
        moved = np.arange(1971, 2011) == name
        slopes = median_slopes(
            lambda x: logs(STOCK.replace(catch=catch_frame(TOY_CATCH * np.exp(x * moved))), draws)
        )
    np.testing.assert_allclose(rows["median"], slopes, rtol=2e-3, atol=1e-5)


@pytest.mark.slow
def test_life_history_elasticities_match_finite_differences():
    stock = aged_stock(indices=None, index=None)
    table = dlmodels.sensitivity(stock, draws=500).tables["elasticities"].set_index("input")
    draws = kept_draws(stock, 500)

    def logs_at(x):
        growth = GROWTH | {"growth_rate": GROWTH["growth_rate"] * np.exp(x)}
        return logs(stock.replace(biology={"female": growth}), draws)

    expected = median_slopes(logs_at)
    np.testing.assert_allclose(table.loc["female.growth_rate", "median"], expected, atol=1e-4)


def test_dcac_has_its_closed_form():
    stock = toy_stock(priors={"natural_mortality": 0.1, "fmsy_over_m": 0.8, "bmsy_over_b0": 0.4})
    stock = stock.replace(model={"dcac_years": [1971, 2010]})
    result = dlmodels.sensitivity(stock, "dcac", draws=1000)
    windfall = (1 - kept_draws(stock, 1000, "dcac")["status"]) / (0.4 * 0.8 * 0.1)
    means = result.summary["elasticity"]["ofl"]
    assert means["natural_mortality"] == pytest.approx(np.mean(windfall / (40 + windfall)))
    np.testing.assert_allclose(list(means["catch"].values()), TOY_CATCH / TOY_CATCH.sum())
    assert "The status prior drives about 100% of the uncertainty" in repr(result)


@pytest.mark.parametrize("key", ["mean", "sd"])
def test_prior_derivatives_match_refits_where_many_draws_are_rejected(found, key):
    assert found.summary["diagnostics"]["rejected_fraction"] > 0.2
    step, ends = 0.002, []
    for change in (-step, step):
        stock = STOCK.replace(priors={"status": STATUS | {key: STATUS[key] + change}})
        model = dlmodels.Model(stock)
        ends.append(model.run(model.draw_priors(60_000, 1)).quantities["current_status"])
    refitted = (np.nanmean(ends[1]) - np.nanmean(ends[0])) / (2 * step)
    noise = np.sqrt(sum(np.nanvar(end) / np.isfinite(end).sum() for end in ends)) / (2 * step)
    table = found.tables["prior_derivatives"].set_index(["quantity", "summary", "parameter", "key"])
    row = table.sort_index().loc["current_status", "mean", "status", key]
    tolerance = STANDARD_ERRORS * np.hypot(row["se"], noise)
    assert abs(row["derivative"] - refitted) < tolerance
    # Moving the kept draws, as a pathwise gradient does, gives 1 and about 0.
    assert abs(refitted - (key == "mean")) > tolerance


def test_a_uniform_prior_has_the_derivatives_of_its_bounds():
    x = 2 + 4 * (np.arange(100_000) + 0.5) / 100_000
    scores = prior_scores(Uniform(2, 6), x)
    # The mean of x squared is (a^2 + ab + b^2) / 3.
    slopes = [np.cov(x**2, scores[key][1])[0, 1] for key in ("lower", "upper")]
    np.testing.assert_allclose(slopes, [10 / 3, 14 / 3], rtol=0.01)


def test_a_prior_that_its_bounds_define_still_drives_its_share():
    cut = {"median": 0.13, "log_sd": 1.5, "lower": 0.06, "upper": 0.3}
    stock = toy_stock(priors={"natural_mortality": cut, "status": 0.4, "bmsy_over_b0": 0.4})
    shares = dlmodels.sensitivity(stock, "dcac").tables["shares"].set_index("source")
    assert shares.loc["natural_mortality", "driven"] > 0.5 > shares.loc["fmsy_over_m", "driven"]


def beta_density(x, mean, sd):
    return stats.beta(*Beta(mean, sd, 0.1, 0.9).shapes(), 0.1, 0.8).logpdf(x)


@pytest.mark.parametrize(
    ("prior", "by_median", "density"),
    [
        (Beta(0.4, 0.1, 0.1, 0.9), False, beta_density),
        (Normal(0.4, 0.1, 0.0, 1.0), False, lambda x, m, s: stats.norm(m, s).logpdf(x)),
        (LogNormal(0.4, 0.3), True, lambda x, m, s: stats.lognorm(s, 0, m).logpdf(x)),
        (
            LogNormal(0.4, 0.3),
            False,
            lambda x, m, s: stats.lognorm(s, 0, m / np.exp(s * s / 2)).logpdf(x),
        ),
    ],
)
def test_scores_are_slopes_of_the_log_density(prior, by_median, density):
    x = np.linspace(0.15, 0.85, 9)
    (centre, by_centre), (spread, by_spread) = prior_scores(prior, x, by_median).values()
    first = central_difference(lambda m: density(x, m, spread), centre)
    second = central_difference(lambda s: density(x, centre, s), spread)
    np.testing.assert_allclose(np.diff([by_centre, by_spread]), np.diff([first, second]), atol=1e-6)


def test_shares_of_dependent_inputs_match_the_linear_normal_case():
    count, link = 40_000, 0.6
    a, b, c = np.random.default_rng(0).standard_normal((3, count))
    b = link * a + np.sqrt(1 - link**2) * b
    table = variance_shares({"a": a, "b": b, "c": c}, 2 * a + c)
    first = np.array([4, 4 * link**2, 1]) / 5
    total = np.array([4 * (1 - link**2), 0, 1]) / 5
    # The standard error of a share of variance is under 1 / sqrt(n).
    np.testing.assert_allclose(
        table[["first_order", "total", "shapley"]].T,
        [first, total, (first + total) / 2],
        atol=STANDARD_ERRORS / np.sqrt(count),
    )


def test_the_value_of_a_measurement_matches_the_normal_case():
    generator = np.random.default_rng(0)
    known, other = generator.standard_normal((2, 20_000))
    measured = generator.normal(known[:200], 0.5)
    row = _remaining(np.exp(known + other), (-2 * (known - one) ** 2 for one in measured))
    after = np.sqrt(1 + 1 / (1 + 4))
    assert abs(row["log_sd_after"] - after) < STANDARD_ERRORS * after / np.sqrt(2 * 20_000)


@pytest.mark.parametrize("z", [-3.0, 1.0])
def test_the_surprise_is_the_z_score_of_a_normal_measurement(z):
    stock = toy_stock(priors={"natural_mortality": {"median": 0.15, "log_sd": 0.4}})
    fit = fit_model(dlmodels.Model(stock, "dcac"), None, None, 0)
    # Log M, in prior SDs, was measured with an SE of 1, so its predictive SD is the root of 2.
    scores = z / 2**0.5 + stats.norm.ppf((np.arange(fit.size) + 0.5) / fit.size) / 2**0.5
    draws = fit.parameters | {"natural_mortality": 0.15 * np.exp(0.4 * scores)}
    table = conflicts(fit._replace(parameters=draws))
    assert table.loc[0, "surprise"] == pytest.approx(z, abs=0.01)
    assert len(conflict_warnings(table)) == (abs(z) > 2)


def test_the_command_writes_tables_and_a_report_in_which_names_are_text(command, tmp_path):
    catch_frame(TOY_CATCH).to_csv("catch.csv", index=False)
    (tmp_path / "stock.toml").write_text(
        'name = "<b>$x$"\ncatch = "catch.csv"\nbiology.age_at_maturity = 5\n'
        "priors.natural_mortality.mean = 0.15\n"
    )
    code, printed, _ = command("sensitivity", "stock.toml", "--draws", 1000, "--out", "a", "--json")
    assert code == 0
    shares = pd.read_csv("a/shares.csv").groupby("quantity")["driven"].sum()
    np.testing.assert_allclose(shares, 1, rtol=1e-5)
    assert json.loads(printed)["command"].startswith("dlmodels sensitivity inputs/stock.toml")
    page = (tmp_path / "a" / "report.html").read_text()
    assert "&lt;b&gt;$x$" in page and "<b>$x$" not in page

import numpy as np
import pytest
from scipy import stats

import dlmodels
from tests.references.stocks import toy_stock


def draws_of(name, prior):
    return dlmodels.Model(toy_stock(priors={name: prior})).draw_priors(20_000)[name]


@pytest.mark.parametrize(
    ("name", "prior", "expected"),
    [
        (
            "fmsy_over_m",
            {"dist": "lognormal", "median": 0.8, "log_sd": 0.3},
            stats.lognorm(0.3, scale=0.8),
        ),
        (
            "fmsy_over_m",
            {"dist": "lognormal", "mean": 0.8, "log_sd": 0.5},
            stats.lognorm(0.5, scale=0.8 * np.exp(-0.125)),
        ),
        ("status", {"dist": "beta", "mean": 0.4, "sd": 0.2}, stats.beta(2, 3)),
        (
            "status",
            {"dist": "beta", "mean": 0.4, "sd": 0.1, "lower": 0.2, "upper": 0.7},
            stats.beta(2, 3, 0.2, 0.5),
        ),
        ("status", {"dist": "uniform", "lower": 0.2, "upper": 0.5}, stats.uniform(0.2, 0.3)),
        (
            "status",
            {"dist": "normal", "mean": 0.3, "sd": 0.2, "lower": 0.1, "upper": 0.9},
            stats.truncnorm(-1, 3, 0.3, 0.2),
        ),
    ],
)
def test_draws_follow_the_distribution(name, prior, expected):
    assert stats.kstest(draws_of(name, prior), expected.cdf).pvalue > 1e-4


@pytest.mark.parametrize(("flatfish", "interval"), [(False, [0.31, 0.49]), (True, [0.17, 0.34])])
def test_default_peak_has_the_interval_printed_in_the_paper(flatfish, interval):
    model = dlmodels.Model(toy_stock(biology={"flatfish": flatfish}))
    found = np.quantile(model.draw_priors(50_000)["bmsy_over_b0"], [0.025, 0.975])
    # Half a unit of the last printed digit, and four Monte Carlo errors of 0.0006.
    np.testing.assert_allclose(found, interval, atol=0.005 + 0.0024)


def test_changing_one_prior_leaves_the_draws_of_the_others():
    usual = dlmodels.Model(toy_stock()).draw_priors(10)
    other = dlmodels.Model(toy_stock(priors={"natural_mortality": 0.1})).draw_priors(10)
    np.testing.assert_array_equal(usual["status"], other["status"])


@pytest.mark.parametrize(
    ("name", "prior", "message"),
    [
        ("status", 40, "Write 40% as 0.4"),
        ("status", 1.0, "below 1"),
        ("status", {"dist": "beta", "mean": 0.1, "sd": 0.4}, "sd below 0.3"),
        ("status", {"dist": "beta", "mean": 0.4, "sd": 0.1, "lower": 0.5}, "must lie between"),
        ("status", {"dist": "uniform", "lower": 0.6, "upper": 0.2}, "less than upper"),
        ("status", {"dist": "lognormal", "mean": 0.4, "log_sd": 0.2}, "upper = 1"),
        ("status", {"dist": "betta", "mean": 0.4}, "Did you mean 'beta'"),
        ("status", {"value": 0.4, "sd": 0.1}, "remove"),
        ("status", {"year": 2012}, "1972 to 2011"),
        ("natural_mortality", -0.1, "above 0"),
        ("natural_mortality", "0.1", "without quotes"),
        ("natural_mortality", {"mean": 0.1, "median": 0.1}, "exactly one"),
        ("natural_mortality", {"mean": 0.1, "sd": 0.1}, "has no 'sd'"),
        ("natural_mortality", {"mean": 0.1, "log_sd": 0}, "bare number"),
        ("natural_mortality", {"mean": float("nan")}, "finite"),
        ("natural_mortality", {"dist": "normal", "mean": 0.1, "sd": 0.1}, "lower = 0"),
        ("natural_mortality", {"mean": 0.1, "lower": 5}, "nearly all"),
    ],
)
def test_impossible_priors_name_the_key_and_the_remedy(name, prior, message):
    with pytest.raises(dlmodels.InputError, match=rf"priors\.{name}.*{message}"):
        draws_of(name, prior)

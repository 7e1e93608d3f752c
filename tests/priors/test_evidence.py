import numpy as np
import pytest
from scipy import stats

import dlmodels
from tests.references.comparisons import assert_mean
from tests.references.stocks import toy_stock


def test_mortality_from_maximum_age_is_the_published_lognormal():
    summary, expected = dlmodels.mortality_prior(60).summary, stats.lognorm(0.31, scale=0.09)
    assert summary["mean"] == pytest.approx(expected.mean())
    assert summary["sd"] == pytest.approx(expected.std())
    assert summary["q975"] == pytest.approx(expected.ppf(0.975))


@pytest.mark.parametrize(("more", "log_sd"), [({}, 0.31), ({"log_sd": 0.438}, 0.438)])
def test_a_stock_file_gives_mortality_by_maximum_age(more, log_sd):
    model = dlmodels.Model(toy_stock(priors={"natural_mortality": {"max_age": 60} | more}))
    draws = np.log(model.draw_priors(20_000)["natural_mortality"])
    assert_mean(draws, np.log(0.09))
    assert_mean((draws - np.log(0.09)) ** 2, log_sd**2)
    # The stored stock holds the distribution itself, so it reruns the same in any release.
    stored = model.stock.settings["priors"]["natural_mortality"]
    assert stored == {"dist": "lognormal", "median": 0.09, "log_sd": log_sd}


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ({"natural_mortality": {"max_age": 60, "mean": 0.1}}, "remove it or remove 'mean'"),
        ({"natural_mortality": {"max_age": 0}}, "natural_mortality: max_age: got 0"),
        ({"status": {"vulnerability": 2, "sd": 0.1}}, "remove it or remove 'sd'"),
        ({"status": {"vulnerability": 21}}, "priors.status: vulnerability: got 21"),
        ({"fmsy_over_m": {"vulnerability": 2}}, "unknown key 'vulnerability'"),
    ],
)
def test_evidence_that_conflicts_or_is_impossible_is_refused(priors, message):
    with pytest.raises(dlmodels.InputError, match=message):
        dlmodels.Model(toy_stock(priors=priors))

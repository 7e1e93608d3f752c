import json
import tomllib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import dlmodels
from dlmodels.priors.status.prediction import Prediction
from dlmodels.priors.status.quadrature import predict_status
from tests.references.comparisons import STANDARD_ERRORS
from tests.references.stocks import toy_stock

# Table 1 of Cope et al. (2015), in its order.
PUBLISHED = {
    "mean": "17 23 21 22 33 36 34 31 39 39 41 50 51 50 54 54 58",
    "sd": "12 18 15 17 19 20 22 17 25 18 25 29 28 29 28 28 27",
    "log_sd": "70 78 66 66 61 57 61 52 62 44 56 62 62 63 67 63 68",
}


@pytest.fixture(scope="module")
def paper():
    return dlmodels.status_prior(2.1, year=2000)


def simulated(count, seed):
    """Stocks whose logit status is 2.5 - 0.4 (3 - P) - 1.8 (S - 1), with a sigma of 0.3."""
    generator = np.random.default_rng(seed)
    productivity, susceptibility = generator.uniform(1, 3, (2, count))
    log_se = generator.uniform(0, 0.4, count)
    mean = special.expit(2.5 - 0.4 * (3 - productivity) - 1.8 * (susceptibility - 1))
    sd = np.hypot(0.3, log_se)
    return pd.DataFrame(
        {
            "stock": [f"Stock {number}" for number in range(count)],
            "productivity": productivity,
            "susceptibility": susceptibility,
            "status": mean * generator.lognormal(-(sd**2) / 2, sd),
            "log_se": log_se,
        }
    )


@pytest.mark.parametrize(("name", "tolerance"), [("mean", 0.04), ("sd", 0.05), ("log_sd", 0.08)])
def test_leave_one_out_matches_table_1(paper, name, tolerance):
    published = np.array(PUBLISHED[name].split(), float) / 100
    np.testing.assert_allclose(paper.tables["leave_one_out"][name], published, atol=tolerance)
    assert paper.summary["diagnostics"]["min_ess"] > 1000


@pytest.mark.parametrize("form", ["midpoint", "printed"])
@pytest.mark.parametrize("log_se", [0, 0.2])
def test_leave_one_out_matches_the_reference_quadrature(shared, paper, form, log_se):
    reference = json.loads((shared / "reference/priors/status_prior_quadrature.json").read_text())
    table = pd.read_csv(shared / "data/priors/cope2015_table1.csv").assign(log_se=log_se)
    found = dlmodels.status_prior(table=table, form=form).tables["leave_one_out"]
    expected = pd.DataFrame(reference[f"{form}_s{log_se}"]["loo"])
    np.testing.assert_allclose(found["mean"], expected["mean"], atol=0.01)
    np.testing.assert_allclose(found["log_sd"], expected["log_sd"], atol=0.02)
    columns = ["stock", "vulnerability", "status"]
    pd.testing.assert_frame_equal(found[columns], paper.tables["leave_one_out"][columns])


def test_the_sampler_and_the_grid_of_the_stock_file_agree(paper):
    grid, size = predict_status(2.1), paper.summary["diagnostics"]["min_ess"]
    # The posterior SDs of expected status and of sigma are under 0.08 and 0.15.
    error = STANDARD_ERRORS / np.sqrt(size)
    assert paper.summary["mean"] == pytest.approx(grid.mean, abs=0.08 * error)
    assert paper.summary["log_sd"] == pytest.approx(grid.log_sd, abs=0.15 * error)


@pytest.mark.parametrize("form", ["midpoint", "printed", "regularised"])
def test_two_predictors_match_plain_importance_sampling_from_the_prior(form):
    stocks, generator, count = simulated(5, 3), np.random.default_rng(0), 1_500_000
    intercept, first, second = generator.uniform(-10, 10, (3, count))
    variance = generator.uniform(0, 10, count) ** 2
    intercept = intercept * (first + second) if form == "midpoint" else intercept
    if form == "regularised":
        first, second = generator.normal(0, 3, (2, count))
        variance = generator.normal(0, 0.5, count) ** 2
        intercept = special.logit(generator.random(count))
        intercept += first * (3 - stocks["productivity"].mean())
        intercept += second * (stocks["susceptibility"].mean() - 1)

    def log_mean(productivity, susceptibility):
        logit = intercept - first * (3 - productivity) - second * (susceptibility - 1)
        return special.log_expit(logit)

    def term(stock):
        total = variance + stock.log_se**2
        centre = log_mean(stock.productivity, stock.susceptibility) - total / 2
        return stats.norm.logpdf(np.log(stock.status), centre, np.sqrt(total))

    terms = [term(stock) for stock in stocks.itertuples()]
    result = dlmodels.status_prior(table=stocks, productivity=1.5, susceptibility=2.5, form=form)
    cases = [
        (result.summary, terms, (1.5, 2.5)),
        (result.summary["leave_one_out"][0], terms[1:], stocks.iloc[0, 1:3]),
    ]
    for found, used, scores in cases:
        weights, values = special.softmax(sum(used)), np.exp(log_mean(*scores))
        squares = (values - weights @ values) ** 2
        size = result.summary["diagnostics"]["min_ess"]
        error = np.sqrt(weights**2 @ squares + weights @ squares / size)
        assert found["mean"] == pytest.approx(weights @ values, abs=STANDARD_ERRORS * error)


@pytest.mark.slow
def test_many_stocks_recover_the_truth():
    result = dlmodels.status_prior(
        table=simulated(150, 0), productivity=2, susceptibility=2, form="printed"
    )
    truth = {"intercept": 2.5, "productivity_slope": 0.4, "susceptibility_slope": 1.8, "sigma": 0.3}
    assert result.summary["diagnostics"]["converged"]
    for name, value in truth.items():
        found = result.summary["parameters"][name]
        assert found["sd"] < 0.25 * max(value, 1)
        assert found["mean"] == pytest.approx(value, abs=STANDARD_ERRORS * found["sd"])


@given(st.floats(0.001, 0.999), st.floats(0.01, 3))
def test_the_beta_keeps_the_mean_and_as_much_spread_as_one_peak_allows(mean, log_sd):
    prediction = Prediction(mean, 0, log_sd)
    beta = prediction.beta()
    distribution = stats.beta(*beta.shapes())
    assert distribution.mean() == pytest.approx(mean, rel=1e-3)
    assert min(beta.shapes()) >= 1
    if distribution.std() != pytest.approx(prediction.lognormal_sd, rel=1e-3):
        assert distribution.std() < prediction.lognormal_sd
        assert min(type(beta)(beta.mean, 1.012 * beta.sd, 0, 1).shapes()) < 1


def test_the_beta_matches_the_authors_file(shared):
    for row in pd.read_csv(shared / "data/priors/cope2015_author_priors.csv").itertuples():
        assert Prediction(row.mean, 0, row.log_sd).beta().sd == pytest.approx(
            row.sd_unimodal, abs=5e-5
        )


def test_the_line_and_the_shorthand_give_a_stock_the_same_prior(paper):
    pasted = tomllib.loads(paper.summary["line"])
    assert pasted == {"status": paper.summary["prior"]}
    long = dlmodels.Model(toy_stock(priors=pasted)).stock.settings["priors"]["status"]
    result = dlmodels.assess(toy_stock(priors={"status": {"vulnerability": 2.1, "year": 2000}}))
    assert result.stock.settings["priors"]["status"] == pytest.approx(long, abs=0.003)
    assert any(line.endswith("# from vulnerability = 2.1") for line in result.summary["defaults"])
    assert result.data["prior"]["status"].mean() == pytest.approx(0.308, abs=0.01)


def test_extrapolation_and_a_backward_table_are_warned_of(paper):
    assert not paper.summary["warnings"]
    stock = toy_stock(priors={"status": {"vulnerability": 1.2}})
    assert "1.53 to 2.53" in " ".join(dlmodels.assess(stock, "dcac").summary["warnings"])
    table = paper.tables["inputs/table"]
    backward = dlmodels.status_prior(2.7, table=table.assign(status=1 - table["status"]))
    assert "extrapolation" in " ".join(backward.summary["warnings"])
    assert "not the share gone" in " ".join(backward.summary["warnings"])


@pytest.mark.slow
def test_a_table_that_the_plateau_takes_over_fails_and_the_remedy_works(paper):
    table = paper.tables["inputs/table"].iloc[[0, 1, 4, 5, 6, 7, 9, 13, 14, 15]]
    wide = dlmodels.status_prior(2.1, table=table).summary
    assert (wide["diagnostics"]["converged"], wide["mean"] > 0.5) == (False, True)
    assert "use the form regularised" in wide["warnings"][0]
    tamed = dlmodels.status_prior(2.1, table=table, form="regularised").summary
    assert tamed["diagnostics"]["converged"]
    assert table["status"].quantile(0.25) < tamed["mean"] < table["status"].quantile(0.75)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"vulnerability": 3.1}, "from 0 to 2.83"),
        ({"vulnerability": float("nan")}, "from 0 to 2.83"),
        ({"vulnerability": 2, "form": "midpont"}, "Did you mean 'midpoint'"),
        ({"productivity": 2}, "both productivity and susceptibility"),
        ({"productivity": 1.4, "susceptibility": 2.2}, "vulnerability, which is 2\\."),
    ],
)
def test_bad_arguments_name_the_remedy(arguments, message):
    with pytest.raises(dlmodels.InputError, match=message):
        dlmodels.status_prior(**arguments)

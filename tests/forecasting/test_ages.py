"""The age-based forecast."""

import json

import jax
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dlmodels
from dlmodels import InputError
from dlmodels.forecasting.ages.base_assessment import read_base_assessment
from dlmodels.forecasting.ages.bias import bias_prior
from dlmodels.forecasting.ages.calibration import error_covariance
from dlmodels.forecasting.ages.cohort_model import run_cohorts
from dlmodels.forecasting.ages.fitting import fit_ages
from dlmodels.forecasting.ages.forecast import AgeForecast, linearise
from dlmodels.forecasting.ages.reading import read_age_data, revisions
from dlmodels.forecasting.ages.recruitment import fit_recruits
from dlmodels.forecasting.data import Cutoff
from dlmodels.forecasting.projection import PATHS
from dlmodels.forecasting.settings import read_settings
from dlmodels.forecasting.summaries.ages import diagnostics
from tests.references.projections import (
    ASSESSED,
    CERTAIN,
    SELECTIVITY,
    M,
    assessed_stock,
    by_year,
    true_catch,
    true_stock,
    true_surveys,
)

pytestmark = pytest.mark.usefixtures("float64")

SPAWNING = "n * exp(-z * spawning_fraction) * maturity * w_ssb"
# Every forecast here ends in this year, so that they share compiled code.
YEARS = range(ASSESSED + 3, ASSESSED + 5)


def data_of(stock):
    return read_age_data(stock, read_settings(stock))


def assessment_of(stock):
    return read_base_assessment(stock.tables, read_settings(stock), None, [])


def projection_of(stock):
    return AgeForecast(fit_ages(data_of(stock)), YEARS, 0)


@pytest.fixture(scope="module")
def first():
    return dlmodels.forecast(assessed_stock(age={"mohns_rho": 0.2}), years=4)


def test_with_nothing_uncertain_it_follows_the_truth():
    truth = true_stock(recruitment_sd=0)
    projection = projection_of(assessed_stock(ASSESSED + 2, truth, CERTAIN))
    history, expected = projection.history(), by_year(truth, SPAWNING)
    for year, value in expected.items():
        np.testing.assert_allclose(history[year], value, rtol=1e-5)

    fmsy, catch = projection.assessment.reference_points["fmsy"], true_catch(truth)[YEARS[0]]
    at_fmsy = truth.assign(f=truth["f"] / 0.3 * fmsy).eval("z = f + m")
    ofl = projection.in_year(projection.paths.ofl, YEARS[0])
    np.testing.assert_allclose(ofl, true_catch(at_fmsy)[YEARS[0]], rtol=1e-5)
    np.testing.assert_allclose(
        projection.in_year(projection.under([catch]).fishing, YEARS[0]), 0.3, 1e-5
    )
    risks = [
        projection.reference_risks(projection.under([x * ofl[0]]), YEARS[0]) for x in (0.99, 1.01)
    ]
    assert [one["probability_overfishing"] for one in risks] == [0, 1]


def test_the_reference_points_are_those_of_a_long_run():
    assessed = assessment_of(assessed_stock(truth=true_stock(0)))
    points, last = assessed.reference_points, true_stock(0).tail(4)

    def settled(fishing):
        total, numbers = M + fishing * SELECTIVITY[0], np.ones(4)
        for _ in range(300):
            alive = numbers * np.exp(-total)
            numbers = np.r_[1000, alive[:2], alive[2:].sum()]
        return last.assign(n=numbers, z=total).eval(SPAWNING).sum()

    assert points["bmsy"] == pytest.approx(settled(points["fmsy"]))
    assert points["bmsy"] == pytest.approx(0.4 * settled(0), rel=1e-3)


def test_in_the_linear_gaussian_case_the_update_is_kalmans():
    """With no fishing, the logs of the cohorts below the plus group move linearly."""
    truth = true_stock().assign(f=lambda t: t["f"] * (t["year"] < ASSESSED)).eval("z = f + m")
    surveys = true_surveys(truth).query(f"year <= {ASSESSED + 1} and age in (2, 3)")
    keys = CERTAIN | {"cv": [0.5, 0.3, 0.2], "correlation": 0.4, "survival_sd": 0.1}
    projection = projection_of(
        assessed_stock(ASSESSED, truth, keys, indices=None, indices_at_age=surveys)
    )

    spread = np.sqrt(np.log1p(np.array([0.5, 0.3]) ** 2))
    mean = np.log(truth.query(f"year == {ASSESSED}")["n"].to_numpy()[:2]) - M[:2]
    prior = np.outer(spread, spread) * [[1, 0.4], [0.4, 1]] + 0.1**2 * np.array(
        [[1, 0.5], [0.5, 1]]
    )
    errors = error_covariance(projection.fit.calibrations, projection.fit.later_surveys, [])
    past = truth.assign(seen=surveys["value"]).query(f"year <= {ASSESSED} and age in (2, 3)")
    log_q = past.eval("log(seen / n) + z / 4").groupby(past["age"]).mean().to_numpy()
    log_q = log_q + projection.fit.calibrations["spring", 2].last_error / 2
    surprise = np.log(surveys["value"].to_numpy()[-2:]) - (log_q + mean - M[1:3] / 4)
    gain = prior @ np.linalg.inv(prior + errors)

    found, stock = projection.posterior, projection.cohort_model

    def cohorts(scores):
        return jax.numpy.log(run_cohorts(stock, scores[:, None]).numbers[1, 1:3, 0])

    slopes = np.asarray(jax.jit(jax.jacrev(cohorts))(found.mode))
    covariance = slopes @ (np.eye(stock.dimension) - found.gain @ found.jacobian) @ slopes.T
    np.testing.assert_allclose(jax.jit(cohorts)(found.mode), mean + gain @ surprise, atol=1e-9)
    np.testing.assert_allclose(covariance, prior - gain @ prior, atol=1e-9)
    draws = np.log(projection.in_year(projection.paths.numbers, ASSESSED + 1)[1:3])
    assert found.effective_size == pytest.approx(PATHS)
    assert (
        abs(draws.mean(axis=1) - mean - gain @ surprise) < 4 * np.sqrt(np.diag(covariance) / PATHS)
    ).all()


def test_the_update_has_the_slopes_of_finite_differences():
    projection = projection_of(assessed_stock(ASSESSED + 2, age={"mohns_rho": 0.3}))
    stock, surveys = projection.cohort_model, projection.survey_design(projection.fit.later_surveys)
    point, direction = np.random.default_rng(0).normal(size=(2, stock.dimension))
    ahead, behind = (linearise(stock, surveys, point + h * direction)[0] for h in (1e-6, -1e-6))
    slopes = linearise(stock, surveys, point)[1] @ direction
    np.testing.assert_allclose(slopes, (ahead - behind) / 2e-6, atol=1e-7)
    assert np.abs(slopes[:2]).min() > 1e-3


@pytest.mark.slow
def test_surveys_pull_a_biased_assessment_towards_the_truth():
    truth = true_stock()
    biased = truth.assign(n=truth["n"] * np.exp(0.6 * np.exp((truth["year"] - ASSESSED) / 4)))
    keys = {
        "age": {"bias_sd": 0.5},
        "numbers_at_age": biased.query(f"year <= {ASSESSED}").drop(columns="z"),
    }
    surveys, errors = true_surveys(truth).query(f"year <= {ASSESSED + 2}"), []
    for seen in (surveys.query(f"year <= {ASSESSED}"), surveys):
        projection = projection_of(
            assessed_stock(ASSESSED + 2, indices=None, indices_at_age=seen, **keys)
        )
        errors.append(
            np.log(projection.history()[ASSESSED + 2] / by_year(truth, SPAWNING)[ASSESSED + 2])
        )
    assert errors[0].mean() > 0.3 and abs(errors[1].mean()) < errors[0].mean() * 0.75
    assert errors[1].std() < 0.7 * errors[0].std()


def test_a_survey_given_at_age_and_in_total_counts_once():
    surveys = true_surveys(true_stock()).query(f"year <= {ASSESSED + 2}")
    both, ages = (
        projection_of(assessed_stock(ASSESSED + 2, indices_at_age=surveys, **keys))
        for keys in ({}, {"indices": None})
    )
    np.testing.assert_allclose(both.paths.spawning_biomass, ages.paths.spawning_biomass)


def test_surveys_in_other_units_fail_and_ages_with_no_history_are_noted():
    stock = assessed_stock(ASSESSED + 2)
    indices = stock.indices.assign(value=lambda t: t["value"] * 1000.0 ** (t["year"] > ASSESSED))
    assert diagnostics(projection_of(stock))["converged"]
    assert not diagnostics(projection_of(stock.replace(indices=indices)))["converged"]
    ages = true_surveys(true_stock()).query(f"year == {ASSESSED + 2}")
    notes = projection_of(stock.replace(indices_at_age=ages)).data.notes
    assert any("Ages 1-4 of 'spring' are left out" in note for note in notes)


def test_a_large_year_class_arrives_in_its_year():
    year_class = {"intervention": [{"year": ASSESSED + 2, "multiplier": 3, "log_sd": 0.2}]}
    projection = projection_of(
        assessed_stock(truth=true_stock(0), age=CERTAIN, forecast=year_class)
    )
    recruits = np.log(np.asarray(projection.paths.numbers)[1:4, 0] / 1000)
    np.testing.assert_allclose(recruits.mean(axis=1), [0, np.log(3), 0], atol=4 * 0.2 / 100)
    np.testing.assert_allclose(recruits.std(axis=1), [0, 0.2, 0], atol=4 * 0.2 / 141)


def test_recruitment_has_its_autocorrelation_and_covariate():
    generator, years = np.random.default_rng(0), np.arange(1416, ASSESSED + 1)
    warmth, noise = generator.normal(size=(2, len(years)))
    for year in range(1, len(years)):
        noise[year] = 0.6 * noise[year - 1] + 0.8 * noise[year]
    table = true_stock(0, years).drop(columns="z")
    table.loc[table["age"] == 1, "n"] = np.exp(7 - 0.4 * warmth + 0.5 * noise)
    covariates = pd.DataFrame({"year": years - 1, "value": warmth})
    stock = dlmodels.Stock(
        numbers_at_age=table, covariates=covariates, forecast={"age": {"recruitment_years": 600}}
    )
    found = fit_recruits(data_of(stock))
    effect, error = found.effects["covariate"]
    assert effect == pytest.approx(-0.4, abs=4 * error) and error < 0.02
    assert found.persistence == pytest.approx(0.6, abs=4 * 0.8 / 600**0.5)
    assert found.mean_sd == pytest.approx(0.5 * 2 / 600**0.5, rel=0.2)

    keys = CERTAIN | {"recruitment_sd": 0.5, "recruitment_autocorrelation": 0.6}
    projection = projection_of(assessed_stock(age=keys))
    logs, last = np.log(np.asarray(projection.paths.numbers)[:3, 0]), projection.fit.recruits
    for ahead in (1, 2):
        variance = 0.25 * (1 - 0.36**ahead) + (last.mean_sd * (1 - 0.6**ahead)) ** 2
        expected = stats.norm(last.mean + 0.6**ahead * (logs[0, 0] - last.mean), variance**0.5)
        assert stats.kstest(logs[ahead], expected.cdf).pvalue > 1e-4


def test_the_bias_prior_follows_its_evidence():
    rows = [
        (2005, 2004, 150),
        (2010, 2004, 120),
        (2010, 2009, 300),
        (2015, 2004, 100),
        (2015, 2009, 200),
    ]
    other = assessed_stock(assessments=pd.DataFrame(rows, columns=["vintage", "year", "ssb"]))
    np.testing.assert_allclose(revisions(other.tables, None), np.log([1.5, 1.5]))
    np.testing.assert_allclose(revisions(other.tables, Cutoff(2012)), np.log([1.25]))

    def prior(similar=(), **keys):
        return bias_prior(assessment_of(assessed_stock(age=keys)), similar)

    assert prior()[:4] == (0, 0.25, 0, 0)
    assert prior([[0.4, 0.4], [0.2]]).mean == pytest.approx(-0.2)
    pattern = prior([[-1.0]], mohns_rho=0.5)
    assert pattern.mean < 0 < pattern.mortality and pattern.sd > prior(mohns_rho=0).sd
    assert prior(mohns_rho=0.5, bias=0.1, missing_mortality=0)[:3:2] == (0.1, 0)


def test_updating_is_forecasting_afresh_and_a_new_assessment_replaces_the_data(first, tmp_path):
    later = assessed_stock(ASSESSED + 2, age={"mohns_rho": 0.2})
    saved = first.save(tmp_path / "first")
    assert dlmodels.load_forecast(saved).summary == json.loads(json.dumps(first.summary))
    updated = dlmodels.update_forecast(saved, indices=later.indices, catch=later.catch, years=2)
    pd.testing.assert_frame_equal(
        updated.tables["biomass"], dlmodels.forecast(later, 2).tables["biomass"]
    )
    assert (first.summary["age"]["surveys_used"], updated.summary["age"]["surveys_used"]) == (0, 2)

    newer = true_stock().query(f"year <= {ASSESSED + 2}").drop(columns="z")
    replaced = dlmodels.update_forecast(updated, numbers_at_age=newer, years=4)
    assert replaced.summary["age"]["surveys_used"] == 0
    assert "The old assessment's mohns_rho is no longer used." in replaced.summary["warnings"]
    alone = dlmodels.forecast(dlmodels.Stock(numbers_at_age=newer, forecast={"catches": []}), 4)
    pd.testing.assert_frame_equal(replaced.tables["biomass"], alone.tables["biomass"])
    assert "Spawning biomass" in (alone.save(tmp_path / "alone") / "report.html").read_text()
    again = dlmodels.update_forecast(replaced, numbers_at_age=newer)
    assert again.summary["update"]["known_rows"] == 1
    with pytest.raises(InputError, match="times the old assessment's"):
        dlmodels.update_forecast(replaced, numbers_at_age=newer.eval("n = n * 1000"))
    with pytest.raises(InputError, match="before the forecast's"):
        dlmodels.update_forecast(replaced, numbers_at_age=newer.query("year < 2010"))


def test_the_advice_has_its_chance_of_overfishing(first):
    result = dlmodels.update_forecast(first, risk=0.3, catches=[0, 200, 600], seed=1)
    limits = result.tables["limits"]
    np.testing.assert_allclose(limits["probability_overfishing"], 0.3, atol=0.002)
    assert (limits["catch"] < limits["ofl"]).all()
    ends = result.tables["options"].query("year == year.max()")
    assert (ends["probability_rebuilt"].diff().dropna() < 0).all()
    assert ends["probability_overfishing"].iloc[0] == 0 < ends["probability_overfishing"].iloc[2]


def test_a_hindcast_sees_no_later_assessment_or_survey():
    origin, truth = ASSESSED + 2, true_stock()

    def run(factor):
        later = truth.assign(n=truth["n"] * factor, vintage=origin + 3)
        tables = [truth.query(f"year <= {ASSESSED}").assign(vintage=ASSESSED + 1), later]
        stock = assessed_stock(
            origin + 2,
            age={"mohns_rho": factor, "fmsy": factor / 10},
            numbers_at_age=pd.concat(tables).drop(columns="z"),
        )
        indices = stock.indices.assign(
            value=lambda t: t["value"] * np.where(t["year"] > origin, factor, 1)
        )
        return dlmodels.hindcast(stock.replace(indices=indices), 2, origins=[origin])

    one, other = run(1), run(3)
    pd.testing.assert_series_equal(*(r.tables["forecasts"]["forecast"] for r in (one, other)))
    assert one.summary["advice"] == other.summary["advice"]
    assert one.tables["members"]["vintage"].tolist() == [ASSESSED + 1]
    with pytest.raises(InputError, match="there was none in 2010"):
        dlmodels.hindcast(assessed_stock(), origins=[2010])


def test_uncertainty_as_draws_a_covariance_or_cvs():
    spread = np.array([0.5, 0.3, 0.2, 0.2])
    covariance, ages = np.outer(spread, spread) * (0.3 + 0.7 * np.eye(4)), [1, 2, 3, 4]
    logs = np.random.default_rng(0).multivariate_normal(np.zeros(4), covariance, 2000)
    draws = (
        pd.DataFrame(np.exp(logs), columns=ages)
        .rename_axis(index="draw", columns="age")
        .stack()
        .rename("n")
    )
    stated = (
        pd.DataFrame(covariance, ages, ages).rename_axis(index="age", columns="other_age").stack()
    )
    triangle = stated.rename("covariance").reset_index().query("age <= other_age")
    table = true_stock().query(f"year <= {ASSESSED}").drop(columns="z")
    with_cvs = table.assign(cv=np.sqrt(np.expm1(spread**2))[table["age"] - 1])
    for keys, expected in (
        ({"numbers_uncertainty": draws.reset_index()}, np.cov(logs.T)),
        ({"numbers_uncertainty": triangle}, covariance),
        ({"numbers_at_age": with_cvs}, covariance),
    ):
        np.testing.assert_allclose(assessment_of(assessed_stock(**keys)).covariance, expected)


TABLE = true_stock().query(f"year <= {ASSESSED}").drop(columns="z")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"numbers_at_age": TABLE.drop(index=5)}, "age 2 has no row for 1997"),
        ({"numbers_at_age": TABLE.drop(columns="m")}, "Add or rename a column for m"),
        ({"numbers_at_age": TABLE.eval("n = n * 1000")}, "Give numbers in thousands"),
        ({"numbers_at_age": TABLE.eval("maturity = maturity * 100")}, "write 40% as 0.4"),
        ({"catch": pd.Series([3e5], [ASSESSED + 1])}, "times the assessment's recent catch"),
        ({"indices_at_age": true_surveys(true_stock()).assign(value=0.25)}, "is in proportions"),
        ({"indices_at_age": pd.DataFrame([{"year": 2016, "age": "3+", "value": 2}])}, r"group 3\+"),
        ({"numbers_at_age": TABLE.tail(8)}, "at least 5 years"),
        ({"numbers_at_age": None, "forecast": {"model": "age"}}, "the age model needs them"),
        ({"forecast": {"model": ["age", "gp"]}}, "cannot be combined"),
        ({"catch": pd.Series([5.0], [ASSESSED + 2])}, "2016, after the assessment, is missing"),
        ({"index": {"spring": {"selectivity": {"at_age": [1, 1]}}}}, "for ages 1 to 4"),
    ],
)
def test_bad_input_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        dlmodels.forecast(assessed_stock(**keys))


def test_an_rdat_is_parsed_by_column_and_never_run(tmp_path):
    def matrix(name, key):
        values = ", ".join(f"{x:.9e}" for x in TABLE.sort_values(["age", "year"])[key])
        return f'{name} = structure(c(\n{values}),\n.Dim = c(20,4), .Dimnames = list(NULL, "1"))'

    weights = ",".join(matrix(f"WAA.{kind}", "w_ssb") for kind in ("jan1", "ssb", "catch.all"))
    rest = ",".join(
        map(matrix, ("N.age", "F.age", "M.age", "maturity"), ("n", "f", "m", "maturity"))
    )
    text = (
        '### x=dget("c:\\a.rdat")\nstructure(list(info = system("false"), '
        'parms = structure(list(styr = 1996, endyr = 2015, nages = 4), .Names = c("styr")), '
        "options = list(isfecund = 0, frac.yr.spawn = 2.5e-001),"
        f"WAA.mats = structure(list({weights})), {rest}))"
    )
    (tmp_path / "run.RDAT").write_text(text)
    read, plain = (dlmodels.Stock(numbers_at_age=x).tables for x in (tmp_path / "run.RDAT", TABLE))
    pd.testing.assert_frame_equal(read["numbers_at_age"], plain["numbers_at_age"], rtol=1e-8)
    (tmp_path / "run.RDAT").write_text(text[:3000])
    with pytest.raises(InputError, match=r"run\.RDAT: not a whole \.rdat"):
        dlmodels.Stock(numbers_at_age=tmp_path / "run.RDAT")


@pytest.mark.parametrize(("file", "name"), [("SNEMA_YT", "snema_yellowtail"), ("WITCH", "witch")])
def test_real_rdat_files_give_asaps_spawning_biomass(shared, file, name):
    folder = shared / "data" / "new-england"
    stock = dlmodels.Stock(numbers_at_age=folder / "as-found" / "asap" / f"{file}.RDAT")
    expected = pd.read_csv(folder / name / "asap_summary.csv")["ssb"]
    np.testing.assert_allclose(assessment_of(stock).spawning_biomass(), expected, rtol=1e-5)


def test_options_by_year_keep_their_years_when_a_new_assessment_moves_the_advice_year(first):
    asked = dlmodels.update_forecast(first, catches=[[100, 200, 300]])
    newer = true_stock().query(f"year <= {ASSESSED + 2}").drop(columns="z")
    replaced = dlmodels.update_forecast(asked, numbers_at_age=newer)
    before, after = (one.tables["options"].set_index("year")["catch"] for one in (asked, replaced))
    assert after.index[0] == before.index[0] + 2
    assert list(before[:3]) == [100, 200, 300] and set(after) == {300}

"""The filter, smoother and simulation at known parameters, against dense algebra and particles."""

import jax
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from dlmodels.dynamics.log_biomass import ProductionTerms, production_reference_points, survival
from dlmodels.forecasting.covariates import standardised
from dlmodels.forecasting.projection import PATHS
from dlmodels.forecasting.state_space import filtering
from dlmodels.forecasting.state_space.ensemble import EnsembleForecast
from dlmodels.forecasting.state_space.model import StateSpaceModel
from tests.references import state_space as slow
from tests.references.state_space import FIRST, LAST, surveyed_stock

pytestmark = pytest.mark.usefixtures("float64")

YEARS = range(LAST + 1, LAST + 4)
ERRORS = {
    "ratio[fall]": 1.4,
    "extra_sd[spring]": 0.15,
    "extra_sd[fall]": 0.25,
    "availability_sd": 0.12,
    "availability_years": 2.0,
}
LINEAR = {
    "level": {"process_sd": 0.2},
    "trend": {"process_sd": 0.1, "trend_sd": 0.08, "trend_years": 4.0},
    "gp": {"amplitude": 0.6, "length_scale": 5.0, "mean_index": 8.0},
}
PRODUCTION = ERRORS | {
    **{"process_sd": 0.12, "r": 0.5, "k": 9000, "shape": 2.0, "initial_status": 0.55},
    **{"unfished_index": 18.0, "availability_sd": 0, "catch_log_sd": 0},
}


def survey_rows(stock, values):
    """The observations, and then a fall survey in the last year of the forecast."""
    rows = stock.indices
    log_se = rows.loc[rows["index"] == "fall", "log_se"].tail(10).median()
    coming = {"index": "fall", "year": YEARS[-1], "month": 10, "log_se": log_se}
    rows = pd.concat([rows, pd.DataFrame([coming])], ignore_index=True)
    return rows.assign(
        offset=np.log(values["ratio[fall]"]) * (rows["index"] == "fall"),
        lasting=values["availability_sd"],
        noise=np.hypot(rows["log_se"], [values[f"extra_sd[{name}]"] for name in rows["index"]]),
    )


def assert_normal(draws, mean, sd):
    assert draws.mean() == pytest.approx(mean, abs=4 * sd / np.sqrt(PATHS))
    assert draws.std() == pytest.approx(sd, abs=4 * sd / np.sqrt(2 * PATHS))


def assert_matches_dense(data, fit, rows, level_mean, covariance, values, log_q=0.0):
    joint = slow.joint_normal(rows, FIRST, level_mean, covariance, values)
    density, means, sds = slow.conditional(*joint, np.log(rows["value"].to_numpy()[:-1]))
    assert fit.log_likelihood.item() == pytest.approx(density, abs=1e-7)
    projection = EnsembleForecast(data, [fit], YEARS, seed=0)
    assert_normal(projection.survey("fall", YEARS[-1], 10), means[0], sds[0])
    history = projection.history()
    assert list(history) == list(range(FIRST, YEARS[-1] + 2))
    for draws, mean, sd in zip(history.values(), means[1:], sds[1:], strict=True):
        assert_normal(np.log(draws), mean - log_q, sd)


@pytest.mark.parametrize("model", LINEAR)
def test_linear_models_equal_dense_algebra(known_parameters, model):
    stock, values = surveyed_stock(), ERRORS | LINEAR[model]
    data, fit = known_parameters(stock, model, values)
    count = YEARS[-1] + 2 - FIRST
    centre = np.log(8.0) if model == "gp" else fit.model_priors.rough_first_level
    covariance = slow.level_covariance(count, values, 0)
    rows = survey_rows(stock, values)
    assert_matches_dense(data, fit, rows, np.full(count, centre), covariance, values)


def test_assessments_covariates_and_interventions_equal_dense_algebra(known_parameters):
    generator, years = np.random.default_rng(1), np.arange(FIRST, YEARS[-1] + 2)
    warmth = pd.Series(generator.normal(12, 2, len(years) + 2), np.arange(FIRST - 2, years[-1] + 1))
    estimates = pd.DataFrame({"year": [1995, 1996, 2010], "biomass": [3e3, 2e3, 2500], "cv": 0.2})
    changes = [
        {"year": 2003, "multiplier": 1.5, "log_sd": 0.3},
        {"year": YEARS[1], "multiplier": 0.6, "log_sd": 0.2},
        {"year": 2009, "multiplier": 2, "log_sd": 0, "index": "fall"},
    ]
    stock = surveyed_stock(
        assessments=estimates,
        covariates=warmth.rename("value").rename_axis("year").reset_index(),
        forecast={"intervention": changes, "covariate": {"covariate": {"lag": 2}}},
    )
    values = ERRORS | LINEAR["trend"] | {"q[spring]": 0.002, "effect[covariate]": -0.07}
    data, fit = known_parameters(stock, "trend", values | {"extra_sd[assessment]": 0.04})

    past = warmth.loc[:LAST]
    pushes = -0.07 * (warmth[years - 2].to_numpy() - past.mean()) / past.std()
    pushes += np.log(1.5) * (years == 2003) + np.log(0.6) * (years == YEARS[1])
    jumps = 0.3**2 * (years == 2003) + 0.2**2 * (years == YEARS[1])
    rows = survey_rows(stock, values)
    rows["offset"] += np.log(2) * ((rows["index"] == "fall") & (rows["year"] >= 2009))
    absolute = estimates.rename(columns={"biomass": "value"}).assign(
        index="assessment", month=1, offset=-np.log(0.002), lasting=np.log(1.04) ** 0.5, noise=0.04
    )
    assert_matches_dense(
        data,
        fit,
        pd.concat([absolute, rows]),
        fit.model_priors.rough_first_level + np.cumsum(pushes) - pushes,
        slow.level_covariance(len(years), values, jumps),
        values,
        log_q=np.log(0.002),
    )


def test_a_covariate_fades_to_its_mean_where_it_is_unknown():
    values = np.sin(np.arange(40) / 4)
    rows = pd.DataFrame({"year": np.arange(40), "value": 3 + 2 * values, "se": 0.0})
    mean, variance = standardised(rows, 39, np.array([39, 40, 41, 400]))
    correlation = mean[1] / mean[0]
    assert mean[0] == pytest.approx((values[-1] - values.mean()) / values.std(ddof=1))
    assert 0.8 < correlation <= 0.95 + 1e-9
    np.testing.assert_allclose(mean[2:], [mean[0] * correlation**2, 0], atol=1e-6)
    np.testing.assert_allclose(variance, 1 - correlation ** np.array([0, 2, 4, 722]), atol=1e-6)


def schaefer(biomass, catch):
    return 1 + 0.5 * (1 - biomass / 9000) - catch / biomass


def error_sd(row, values):
    return np.hypot(row.log_se, values[f"extra_sd[{row.index}]"])


def assert_near_particles(data, fit, found, log_q):
    """The filter takes each year's state to be normal, so it is near the truth and not on it."""
    total, levels = found
    assert fit.log_likelihood.item() == pytest.approx(total, abs=0.5)
    ours = EnsembleForecast(data, [fit], YEARS, seed=0).paths.levels[1] - log_q
    assert ours.mean() == pytest.approx(levels.mean(), abs=0.1 * levels.std())
    assert ours.std() == pytest.approx(levels.std(), rel=0.1)


def test_production_is_near_a_particle_filter_and_answers_to_catch(known_parameters):
    stock = surveyed_stock(surplus=lambda biomass: schaefer(biomass, 0) - 1)
    data, fit = known_parameters(stock, "production", PRODUCTION)

    def density(row, level):
        offset = np.log(0.002 * (1.4 if row.index == "fall" else 1))
        return stats.norm.pdf(np.log(row.value), level + offset, error_sd(row, PRODUCTION))

    start = (np.log(0.55 * 9000), 0.12)
    found = slow.particle_filter(stock.indices, data.catch, start, schaefer, 0.12, density)
    assert_near_particles(data, fit, found, np.log(0.002))

    projection, catches = EnsembleForecast(data, [fit], YEARS, seed=0), [100.0, 300.0, 0.0]
    paths = projection.under(catches)
    for year, catch in zip(YEARS, catches, strict=True):
        now, following = projection.biomass(paths, year), projection.biomass(paths, year + 1)
        assert_normal(np.log(following / now / schaefer(now, catch)), 0, 0.12)
    now, following = (projection.biomass(projection.paths, year) for year in YEARS[:2])
    rate = data.catch[LAST] / np.exp(np.log(projection.biomass(projection.paths, LAST)).mean())
    assert_normal(np.log(following / now / schaefer(now, rate * now)), 0, 0.12)


def test_zeros_and_heavy_tails_are_near_a_particle_filter(known_parameters):
    table = surveyed_stock().indices
    table.loc[
        table["value"] < table.groupby("index")["value"].transform("quantile", 0.12), "value"
    ] = 0
    table.loc[table["year"] == 2015, "value"] *= [8, 1]
    stock = surveyed_stock(indices=table)
    values = ERRORS | LINEAR["level"] | {"availability_sd": 0, "outlier_share": 0.1}
    data, fit = known_parameters(stock, "level", values)
    limits = table[table["value"] > 0].groupby("index")["value"].min()

    def density(row, level):
        curve = stats.norm.pdf if row.value else stats.norm.cdf
        seen = np.log((row.value or limits[row.index]) / (1.4 if row.index == "fall" else 1))
        sd = error_sd(row, values)
        return 0.9 * curve(seen, level, sd) + 0.1 * curve(seen, level, 3 * sd)

    start = (fit.model_priors.rough_first_level, 3)
    found = slow.particle_filter(table, data.catch, start, lambda b, c: 1, 0.2, density)
    assert_near_particles(data, fit, found, 0)


@pytest.mark.parametrize("shape", [0.6, 1.0, 1.2, 2.0])
def test_reference_points_are_the_peak_of_production(shape):
    biomass = np.linspace(1, 1000, 200_000)
    growth = ProductionTerms(1.0, 0.0, 0.3, np.float64(shape), np.log(1000))
    production = biomass * (survival(growth, np.log(biomass), 0.0) - 1)
    points = production_reference_points(0.3, 1000, np.float64(shape))
    assert points["msy"] == pytest.approx(float(production.max()), rel=1e-8)
    assert points["bmsy"] == pytest.approx(biomass[production.argmax()], rel=1e-4)


def test_gradients_match_finite_differences(known_parameters):
    data, fit = known_parameters(surveyed_stock(), "production", PRODUCTION)
    model = StateSpaceModel(data, fit.model_priors)
    free = {"catch_log_sd": 0.1, "availability_sd": 0.1, "trend_sd": 0.05, "drift": 0.01}
    smooth = {"amplitude": 0.5, "length_scale": 4.0, "mean_index": 7.0}
    vector = np.hstack([model.vector(free, 1), model.vector(free | smooth, 1)])
    both = jax.jit(jax.value_and_grad(lambda v: filtering.log_likelihood(v, model.design).sum()))
    gradient = np.asarray(both(vector)[1])
    assert np.count_nonzero(np.any(gradient, axis=1)) >= 17
    for place in zip(*np.nonzero(vector), strict=True):
        step = np.zeros_like(vector)
        step[place] = 1e-5 * vector[place]
        slope = float(both(vector + step)[0] - both(vector - step)[0]) / (2 * step[place])
        assert gradient[place] == pytest.approx(slope, rel=1e-5, abs=1e-7)

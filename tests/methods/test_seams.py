"""A population and a kind of data that the package lacks, added only through the catalogues."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from jax import lax

import dlmodels
from dlmodels.base.labels import METHOD_TITLES, METHODS, Method
from dlmodels.methods import inputs
from dlmodels.methods.catalogue import BUILDERS
from dlmodels.methods.population import Run, Traits
from dlmodels.methods.stock_reduction import build_reduction
from dlmodels.observations.catalogue import OBSERVATION_TYPES, ObservationType
from dlmodels.observations.observation import DataReview, Measure, Observation
from inference.bracketing import Search
from tests.references.comparisons import STANDARD_ERRORS
from tests.references.stocks import TOY_CATCH, toy_stock

LOG_SD = 0.1


class SchaeferProjection(NamedTuple):
    status: Any
    rate: Any
    b0: Any

    def catch_at(self, intensity):
        return intensity * self.rate / 2 * self.status * self.b0

    def after(self, catch):
        status = self.status * (1 + self.rate * (1 - self.status)) - catch / self.b0
        return self._replace(status=np.maximum(status, 0)), status < 0

    def production(self):
        grid = np.linspace(0, 1, 51)
        return np.outer(self.rate * self.b0, grid * (1 - grid))


class Schaefer(NamedTuple):
    """Its intrinsic rate of growth is twice M."""

    def lanes(self, count):
        return 128

    def prepare(self, parameters):
        return 2 * parameters["natural_mortality"]

    def search(self, draws, history, status_row):
        upper = (1 + status_row * draws.rates / 4) / jnp.sum(history.catch)
        return Search(1 - draws.status, upper / 2, 1.001 * upper, jnp.zeros(upper.shape, int))

    def deplete(self, draws, history, inverse_scale, reversible):
        def step(status, catch):
            growth = draws.rates * jnp.maximum(status, 0) * (1 - status)
            return status + growth - catch * inverse_scale, status

        catch = jnp.pad(history.total(None), [(0, 1), (0, 0)])
        _, status = lax.scan(step, jnp.ones_like(inverse_scale), catch)
        return status, status.min(axis=0)

    def observe(self, draws, history, inverse_scale, measures, reversible=True):
        status, _ = self.deplete(draws, history, inverse_scale, reversible)
        return {kind: status[when.row] / inverse_scale for kind, when in measures.items()}

    def run(self, draws, history, inverse_scale, measures, chunk_size, reversible):
        status, b0 = self.deplete(draws, history, inverse_scale, reversible)[0], 1 / inverse_scale
        quantities = {
            "b0": b0,
            "bmsy": b0 / 2,
            "msy": draws.rates * b0 / 4,
            "fmsy": draws.rates / 2,
        }
        series = {"status": status, "catch_at_fmsy": draws.rates / 2 * status * b0}
        return Run(quantities, series, {}, self.observe(draws, history, inverse_scale, measures))

    def project(self, draws, output, block):
        status = output.series["status"][:, -1]
        rate, b0 = self.prepare(draws)[: len(status)], draws["b0"][: len(status)]
        return SchaeferProjection(status, rate, b0)

    def review(self, draws, output):
        return []


def build_schaefer(resolver):
    priors = {"natural_mortality": inputs.mortality_prior(resolver)}
    priors["status"] = resolver.prior("priors", "status")
    year = inputs.read_status_year(resolver, default=resolver.years.stop)
    of_data, observations = inputs.build_observations(resolver)
    history = inputs.catch_history(resolver)
    forward = build_reduction(resolver, Schaefer(), history, observations, year)
    return priors | of_data, forward, Traits()


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Census(Observation):
    """Absolute biomass, with a lognormal error."""

    when: Measure
    log_value: Any
    counts: Any
    names: tuple = field(default=("tags",), metadata={"static": True})

    def measure(self):
        return self.when

    def only(self, kept):
        return replace(self, counts=self.counts * kept)

    def score(self, predicted, parameters):
        misses = (self.log_value[:, None] - jnp.log(jnp.maximum(predicted, 1e-9))) / LOG_SD
        return {"log_likelihood": -(self.counts @ misses**2)[None] / 2}

    def predict(self, generator, predicted, draws):
        return predicted, predicted * generator.lognormal(0, LOG_SD, predicted.shape)


def build_census(resolver, table, years):
    when = Measure(table["year"].to_numpy() - years.start, np.zeros(len(table)))
    return {}, Census(when, np.log(table["value"].to_numpy()), np.ones(len(table)))


@pytest.fixture
def extended(monkeypatch):
    for key, fits_data in (("schaefer", False), ("counted", True)):
        monkeypatch.setitem(METHODS, key, Method(key, "A Schaefer model", "logistic", fits_data))
        monkeypatch.setitem(METHOD_TITLES, key, key)
    monkeypatch.setitem(BUILDERS, "logistic", build_schaefer)
    census = ObservationType(
        "census", "census_predictive", "census", build_census, lambda *_: DataReview(["Counted."])
    )
    monkeypatch.setitem(OBSERVATION_TYPES, "census", census)


def biomass(draws):
    """By year, by a plain loop."""
    rate, b0 = 2 * draws["natural_mortality"].to_numpy(), draws["b0"].to_numpy()
    years = [b0]
    for catch in TOY_CATCH:
        years.append(years[-1] + rate * years[-1] * (1 - years[-1] / b0) - catch)
    return np.array(years)


def test_a_new_population_gets_the_solve_the_advice_and_the_report(extended):
    result = dlmodels.assess(toy_stock(), "schaefer", draws=500)
    draws = result.draws()
    last = biomass(draws)[-1]
    np.testing.assert_allclose(last / draws["b0"], draws["status"], rtol=1e-6)
    assert result.advice()["ofl"].iloc[0] == pytest.approx(np.median(last * draws["fmsy"]))
    assert "A Schaefer model" in result.report().html()


@pytest.mark.slow
def test_a_new_kind_of_data_is_fitted_reviewed_and_stored(extended):
    stock = toy_stock()
    prior = dlmodels.assess(stock, "schaefer", draws=100_000).draws()
    rows, first_year = np.array([10, 30]), int(stock.catch["year"].min())
    values = 0.8 * np.median(biomass(prior)[rows], axis=1)
    stock.tables["census"] = pd.DataFrame({"year": first_year + rows, "value": values})
    result = dlmodels.assess(stock, "counted")

    misses = np.log(values[:, None] / biomass(prior)[rows]) / LOG_SD
    weights, logs = np.exp(-np.sum(misses**2, axis=0) / 2), np.log(prior["ofl"])
    sizes = weights.sum() ** 2 / (weights @ weights), result.summary["diagnostics"]["min_ess"]
    found = np.log(result.draws()["ofl"])
    error = found.std() * np.sqrt(sum(1 / size for size in sizes))
    assert abs(found.mean() - np.average(logs, weights=weights)) < STANDARD_ERRORS * error
    assert abs(found.mean() - logs.mean()) > 5 * STANDARD_ERRORS * error
    assert "Counted." in result.summary["warnings"]
    assert result.data["census_fit"]["value"].shape == (1, 10_000, 2)


@pytest.mark.slow
def test_a_new_population_gets_sensitivities_and_diagnostics(extended):
    found = dlmodels.sensitivity(toy_stock(), "schaefer", draws=1000)
    assert sum(found.summary["elasticity"]["ofl"]["catch"].values()) == pytest.approx(1)
    profiles = dlmodels.diagnose(toy_stock(), "schaefer", draws=1000).tables["profiles"]
    assert set(profiles["parameter"]) == {"natural_mortality", "status"}

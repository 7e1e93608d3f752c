"""What `assess` says of a result that would mislead."""

from dataclasses import dataclass, replace
from functools import cache

import jax
import numpy as np
import pandas as pd
import pytest

import dlmodels
import inference
from dlmodels.methods import prior_checks
from dlmodels.methods import sampling as fitting
from dlmodels.observations import index_checks as fit_checks
from dlmodels.priors.distributions import LogNormal, Uniform
from tests.references.stocks import fitted_stock, toy_indices, toy_stock


def said(result, words):
    return [warning for warning in result.summary["warnings"] if words in warning]


def test_near_extinction_is_reported_with_its_depth_and_year(toy_result):
    stock = toy_stock(
        [*range(20, 180, 20), *[0] * 18],
        biology={"age_at_maturity": 1},
        priors={"natural_mortality": {"mean": 0.9}},
    )
    result = dlmodels.assess(stock, draws=2000)
    status = result.trajectories().loc["status", "median"]
    (warning,) = said(result, "near extinction")
    assert f"{status.min():.2g} in {status.idxmin()}" in warning
    assert not said(toy_result, "near extinction")


def test_errors_far_too_small_fail_the_run(fitted_result):
    stock = fitted_stock(indices=toy_indices().assign(log_se=0.004))
    result = dlmodels.assess(stock)
    diagnostics = result.summary["diagnostics"]
    spread = np.sqrt((result.index_fits().query("index == 'survey'")["residual"] ** 2).mean())
    assert diagnostics["checks"][-1]["value"] == pytest.approx(spread)
    assert not diagnostics["converged"] and "'survey' are far too small" in diagnostics["failure"]
    assert said(result, "errors are too small")
    assert fitted_result.summary["diagnostics"]["converged"]


def residual_table(residuals):
    years = 1990 + np.arange(len(residuals))
    return pd.DataFrame({"index": "survey", "year": years, "residual": residuals})


def test_long_runs_are_reported_only_where_they_can_be_seen():
    wave = np.repeat([1.0, -1.0, 1.0], [5, 9, 6])
    (warning,) = fit_checks.long_runs(residual_table(wave))
    assert "below the fit throughout 1995-2003" in warning
    assert not fit_checks.long_runs(residual_table(wave / 10))
    assert not fit_checks.long_runs(residual_table(np.resize([1.0, 1.0, -1.0], 20)))


@pytest.mark.parametrize(
    ("name", "prior", "draw", "side"),
    [
        ("initial_status", Uniform(0.2, 0.7), lambda g: 0.2 + g.exponential(0.04, 2000), "lower"),
        ("extra_sd[a]", Uniform(0, 0.5), lambda g: 0.5 - g.exponential(0.02, 2000), "upper"),
        ("q[a]", LogNormal(0.5, 0.5, upper=1), lambda g: 1 - g.exponential(0.02, 2000), "upper"),
        ("extra_sd[a]", Uniform(0, 0.5), lambda g: g.exponential(0.02, 2000), None),
        ("status", Uniform(0.2, 0.7), lambda g: g.uniform(0.2, 0.7, 2000), None),
        # Near the end of a very wide prior, but clear of it.
        ("natural_mortality", Uniform(0, 5), lambda g: g.normal(0.1, 0.01, 2000), None),
    ],
)
def test_a_pile_is_a_posterior_whose_peak_is_a_bound(name, prior, draw, side):
    warnings = prior_checks.piles({name: prior}, {name: draw(np.random.default_rng(0))})
    assert [f"{side} bound" in warning for warning in warnings] == ([True] if side else [])


def test_assess_reports_a_pile():
    # The indices call for a status of about a half, which this prior all but forbids.
    stock = fitted_stock(priors={"status": {"dist": "uniform", "lower": 0.8, "upper": 0.99}})
    stock = stock.replace(indices=toy_indices().assign(log_se=0.06))
    result = dlmodels.assess(stock)
    assert said(result, "status piles up on its prior's lower bound, 0.8")


@pytest.mark.parametrize(("shift", "count"), [(2.5, 0), (3.5, 1)])
def test_only_a_plain_conflict_is_a_warning(shift, count):
    draws = {"natural_mortality": np.full(10, 0.1 * np.exp(0.4 * shift))}
    limit = prior_checks.PLAIN_CONFLICT
    table = prior_checks.conflicts({"natural_mortality": LogNormal(0.1, 0.4)}, draws, limit)
    assert len(prior_checks.conflict_warnings(table, limit)) == count


@cache
def good_posterior():
    return inference.sample(dlmodels.Model(fitted_stock()).target(), inference.AIS())


@dataclass(frozen=True)
class Relabelled:
    """The draws of AIS, with other checks."""

    checks: tuple = ()
    draws, traceable = 10_000, False

    def run(self, target, key, start=None):
        return replace(good_posterior(), checks=self.checks, diagnostics={})


def test_a_sampler_with_no_decisive_check_is_unchecked(fitted_result):
    advisory = inference.Check("The size", 1, "at least", 0, "", decisive=False)
    assert not replace(good_posterior(), checks=(advisory,)).converged
    result = dlmodels.assess(fitted_stock(), sampler=Relabelled())
    diagnostics = result.summary["diagnostics"]
    assert diagnostics["converged"] is False and diagnostics["checked"] is False
    assert said(result, "unchecked")
    assert "is unchecked" in dlmodels.compare([fitted_result, result]).summary["warnings"][0]


def test_the_next_default_sampler_takes_over_but_a_named_one_stands(monkeypatch, fitted_result):
    failing = Relabelled((inference.Check("The size", 1, "at least", 400, "Go on."),))
    assert [type(one) for one in fitting.choose_samplers(None, None).values()] == [
        inference.AIS,
        inference.SMC,
    ]
    # AIS stands in for SMC, which would take long to compile.
    stand_ins = {"ais": failing, "smc": Relabelled(good_posterior().checks)}
    monkeypatch.setattr(fitting, "choose_sampler", lambda name, _: (name, stand_ins[name]))
    summary = dlmodels.assess(fitted_stock()).summary
    assert summary["diagnostics"]["converged"] and summary["diagnostics"]["passed_over"] == ["ais"]
    assert summary["quantities"] == fitted_result.summary["quantities"]
    assert list(fitting.choose_samplers("ais", None)) == ["ais"]


def test_a_target_takes_one_position_and_asks_for_float64():
    target = dlmodels.Model(fitted_stock()).target()
    point = np.full(target.dimension, 0.1)
    with jax.enable_x64(False), pytest.raises(RuntimeError, match="needs float64"):
        target.log_density(point)
    with jax.enable_x64(True):
        assert jax.eval_shape(target.log_density, point).shape == ()
        assert target.log_prior(point) == target.log_prior(point[None])[0]
        with pytest.raises(ValueError, match=f"length {target.dimension}"):
            target.log_density(np.append(point, 0.0)[None])


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_arviz_summarises_a_result(fitted_result):
    import arviz

    table = arviz.summary(fitted_result.to_arviz(), var_names=["ofl"], kind="stats", round_to=8)
    assert float(table.loc["ofl", "mean"]) == pytest.approx(fitted_result.draws()["ofl"].mean())

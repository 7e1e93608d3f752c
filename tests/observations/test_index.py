import jax
import numpy as np
import pytest
from scipy import stats

import dlmodels
from dlmodels import Model
from tests.references.comparisons import central_difference
from tests.references.indices import integrate_q
from tests.references.stocks import fitted_stock, toy_indices, toy_stock

DRAW = {"natural_mortality": 0.15, "fmsy_over_m": 0.8, "bmsy_over_b0": 0.4, "status": 0.4}
DRAW |= {"extra_sd[cpue]": 0.25, "extra_sd[survey]": 0.1}


def fit_of(stock, **more):
    result = Model(stock).run(DRAW | more)
    return result, {name: values[0] for name, values in result.index_fit.items()}


def test_an_index_observes_biomass_at_its_month():
    result, fit = fit_of(fitted_stock())
    biomass = result.series["status"][0] * result.quantities["b0"][0]
    table = toy_indices()
    expected = np.interp(table["year"] + (table["month"] - 1) / 12, np.arange(1971, 2012), biomass)
    np.testing.assert_allclose(fit["abundance"], expected, rtol=1e-12)


@pytest.mark.parametrize("q", [None, {"dist": "lognormal", "median": 0.7, "log_sd": 0.15}])
def test_q_is_integrated_out_as_quadrature_does_it(q):
    _, fit = fit_of(fitted_stock(index={"survey": {"q": q}}))
    for position, (name, rows) in enumerate(toy_indices().groupby("index")):
        prior = stats.norm(np.log(0.7), 0.15).pdf if q and name == "survey" else None
        sd = np.hypot(rows["log_se"], DRAW[f"extra_sd[{name}]"]).to_numpy()
        expected = integrate_q(rows["value"].to_numpy(), fit["abundance"][rows.index], sd, prior)
        found = [fit[key][position] for key in ("log_likelihood", "log_q_mean", "log_q_sd")]
        np.testing.assert_allclose(found, expected, rtol=1e-8)


def test_a_known_q_gives_the_plain_lognormal_likelihood():
    _, fit = fit_of(fitted_stock(index={"survey": {"q": 0.7}}), **{"q[survey]": 0.7})
    rows = toy_indices().query("index == 'survey'")
    mean = np.log(0.7 * fit["abundance"][rows.index])
    expected = stats.norm.logpdf(np.log(rows["value"]), mean, np.hypot(0.2, 0.1)).sum()
    assert fit["log_likelihood"][1] == pytest.approx(expected)
    assert (np.exp(fit["log_q_mean"][1]), fit["log_q_sd"][1]) == (pytest.approx(0.7), 0)


def test_the_gradient_passes_through_the_solve(float64):
    target = Model(fitted_stock()).target()
    point = np.array([-0.4, 0.2, -0.2, -1.9, -0.5])
    evaluate = jax.jit(jax.value_and_grad(lambda z: target.log_density(z[None])[0]))
    expected = [
        central_difference(lambda step, axis=axis: evaluate(point + step * axis)[0], 0.0, 1e-2)
        for axis in np.eye(5)
    ]
    np.testing.assert_allclose(evaluate(point)[1], expected, rtol=1e-4)


def test_one_observation_with_a_free_q_warns_and_changes_nothing():
    stock = toy_stock(indices=toy_indices().tail(1))
    model = Model(stock)
    assert "'survey' has one observation" in model.setup.warnings[0]
    outcome = model.run(model.draw_priors(100))
    np.testing.assert_allclose(outcome.index_fit["log_likelihood"][outcome.code == 0], 0, atol=1e-9)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"year": 1960}, "1960, before the first catch"),
        ({"year": 2011, "month": 7}, "2011, after the start of 2011"),
        ({"log_se": 0.0}, "has no error in 2011"),
    ],
)
def test_observations_that_cannot_be_fitted_are_refused(changes, message):
    with pytest.raises(dlmodels.InputError, match=message):
        Model(toy_stock(indices=toy_indices().tail(1).assign(**changes)))


def test_xdbsra_needs_indices_and_something_to_estimate():
    with pytest.raises(dlmodels.InputError, match="fits abundance indices"):
        Model(toy_stock(), "xdbsra")
    fixed = {name: value for name, value in DRAW.items() if "[" not in name}
    with pytest.raises(dlmodels.InputError, match="every parameter is fixed"):
        Model(toy_stock(indices=toy_indices(), priors=fixed)).target()

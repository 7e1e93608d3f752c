"""A model with other data, against one that is built from a stock with those data."""

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest

import dlmodels
from dlmodels import InputError, Model
from tests.references.marks import slow
from tests.references.stocks import TOY_CATCH, aged_stock, catch_frame, fitted_stock, toy_stock

POINT = {"natural_mortality": 0.1, "fmsy_over_m": 0.8, "bmsy_over_b0": 0.4, "status": 0.4}
CATCH = np.asarray(TOY_CATCH, float)


def assert_alike(first, second, draws):
    ours, theirs = first.run(draws), second.run(draws)
    np.testing.assert_array_equal(ours.code, theirs.code)
    assert np.any(ours.code == 0)
    for part in ("quantities", "series"):
        for name, values in getattr(theirs, part).items():
            np.testing.assert_allclose(getattr(ours, part)[name], values, rtol=1e-7, err_msg=name)
    return ours, theirs


@pytest.mark.parametrize("method", ["dcac", "dbsra"])
@pytest.mark.parametrize("years", [len(CATCH), 25])
def test_other_catch_gives_the_model_of_a_stock_with_that_catch(method, years):
    catch = CATCH[:years] * np.linspace(0.5, 1.5, years)
    model = Model(toy_stock(), method)
    rebuilt = Model(toy_stock(catch), method)
    assert_alike(model.with_data(catch=catch), rebuilt, model.draw_priors(200))
    assert model.forward.history.year_count == len(CATCH)


def test_observations_after_a_shorter_catch_do_not_count():
    whole = fitted_stock()
    end = int(whole.catch["year"].min()) + 25
    seen = whole.indices.query(f"year + (month - 1) / 12 <= {end}")
    assert 0 < len(seen) < len(whole.indices)
    model, rebuilt = Model(whole), Model(fitted_stock(catch=catch_frame(CATCH[:25]), indices=seen))
    both = assert_alike(model.with_data(catch=CATCH[:25]), rebuilt, model.draw_priors(200))
    np.testing.assert_allclose(*(one.index_fit["log_likelihood"] for one in both), atol=1e-6)


def test_a_total_is_shared_among_the_fleets_as_in_the_stock():
    trawl, line = CATCH * np.linspace(0, 1, len(CATCH)), CATCH.copy()
    line[0] = 0
    fleets = {"trawl": trawl, "line": line}
    table = pd.concat(catch_frame(own).assign(fleet=name) for name, own in fleets.items())
    curves = {"line": {"selectivity": {"age50": 9}}}
    model = Model(aged_stock(catch=table, fleet=curves), "sss")
    before = model.forward.history.catch[: len(CATCH)]
    after = model.with_data(catch=2 * CATCH).forward.history.catch[: len(CATCH)]
    np.testing.assert_allclose(after.sum(axis=1), 2 * CATCH)
    np.testing.assert_allclose(after[1:] / after[1:, :1], before[1:] / before[1:, :1])
    np.testing.assert_allclose(after[0] / after[0].sum(), before.sum(axis=0) / before.sum())


def test_a_model_is_an_argument_of_jit_and_is_differentiable_in_the_catch(float64):
    model, traces = Model(toy_stock(), "dbsra"), []

    @jax.jit
    @jax.value_and_grad
    def ofl(catch, model):
        traces.append(1)
        return model.with_data(catch=catch).evaluate(POINT).quantities["ofl"][0]

    value, slopes = ofl(jnp.asarray(CATCH), model)
    # The model is homogeneous in the catch, so Euler's theorem gives the sum of the slopes.
    assert float(slopes @ CATCH) == pytest.approx(float(value), rel=1e-7)
    step = 1e-3 * (np.arange(len(CATCH)) == 20)
    up, down = (
        model.with_data(catch=CATCH + s).run(POINT).quantities["ofl"] for s in (step, -step)
    )
    assert float(slopes[20]) == pytest.approx((up - down).item() / 2e-3, rel=1e-4)
    ofl(jnp.asarray(CATCH), model.with_data(catch=2 * CATCH))
    assert len(traces) == 1


@pytest.mark.parametrize(
    ("catch", "words"),
    [
        (np.ones(len(CATCH) + 1), "from 1971 to 2010"),
        ([], "one number for each year"),
        (5.0, "one number for each year"),
        (["a", "b"], "one number for each year"),
        (np.ones((len(CATCH), 2)), "one number for each year"),
        (catch_frame(CATCH), "one number for each year"),
        (pd.Series(CATCH[5:], range(1976, 2011)), "from 1971"),
        (pd.Series(CATCH)[::-1], "in order"),
        ([1.0, np.nan], "finite"),
        ([1.0, -1.0], "zero or more"),
        ([0.0, 0.0], "not all zero"),
    ],
)
def test_impossible_catch_is_refused(catch, words):
    with pytest.raises(InputError, match=words):
        dlmodels.Model(toy_stock()).with_data(catch=catch)


def test_a_shortened_model_is_not_lengthened_again():
    shorter = Model(toy_stock()).with_data(catch=pd.Series(CATCH[:12], range(1971, 1983)))
    with pytest.raises(InputError, match="from 1971 to 1982"):
        shorter.with_data(catch=CATCH)


def test_dcac_keeps_no_draw_if_its_window_is_left_without_catch():
    model = Model(toy_stock(model={"dcac_years": [1990, 2000]}), "dcac")
    assert model.with_data(catch=CATCH[:10]).run(POINT).code != dlmodels.DrawCode.KEPT


@pytest.mark.parametrize("method", ["dcac", *slow("dbsra")])
def test_an_impossible_traced_catch_keeps_no_draw(float64, method):
    model, catches = Model(toy_stock(), method), np.tile(CATCH, (4, 1))
    catches[1:, 5] = -1, np.nan, np.inf
    outcome = jax.jit(jax.vmap(lambda catch: model.with_data(catch=catch).evaluate(POINT)))(catches)
    assert (outcome.code[:, 0] == dlmodels.DrawCode.KEPT).tolist() == [True, False, False, False]

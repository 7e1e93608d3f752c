import math

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dlmodels
from dlmodels import DrawCode, Model
from tests.references import dbsra
from tests.references.comparisons import central_difference
from tests.references.marks import slow
from tests.references.stocks import TOY_CATCH, toy_stock

DRAW = {"natural_mortality": 0.15, "fmsy_over_m": 0.8, "bmsy_over_b0": 0.4, "status": 0.4}
LOW_STATUS = {"dist": "uniform", "lower": 0.01, "upper": 0.6}


@pytest.mark.parametrize(
    ("lag", "correction", "year", "initial"),
    [(5, False, 2011, 1), (5, True, 2011, 1), (1, False, 1995, 1), (9, True, 2003, 0.7)],
)
def test_draws_match_the_slow_reference(lag, correction, year, initial):
    stock = toy_stock(
        biology={"age_at_maturity": lag},
        model={"mortality_correction": correction},
        priors={"status": LOW_STATUS | {"year": year}, "initial_status": initial},
    )
    model = Model(stock)
    draws = model.draw_priors(40)
    result = model.run(draws)
    assert set(result.code) == {DrawCode.KEPT, DrawCode.COLLAPSED}
    for row, code in enumerate(result.code):
        draw = {name: values[row] for name, values in draws.items()}
        roots = dbsra.surviving_roots(TOY_CATCH, lag, draw, year - 1971, correction)
        assert (code == DrawCode.KEPT) == bool(roots)
        found = {name: values[row] for name, values in result.quantities.items()}
        if not roots:
            assert np.isnan(list(found.values())).all()
            continue
        biomass = dbsra.trajectory(roots[0], TOY_CATCH, lag, draw, correction)
        mortality = draw["natural_mortality"]
        umsy = dbsra.exploitation_rate(mortality, mortality * draw["fmsy_over_m"])
        assert found["b0"] == pytest.approx(roots[0], rel=1e-8)
        assert found["msy"] == pytest.approx(umsy * draw["bmsy_over_b0"] * roots[0], rel=1e-8)
        assert found["ofl"] == pytest.approx(umsy * biomass[-1], rel=1e-6)
        assert result.series["status"][row, year - 1971] == pytest.approx(draw["status"], abs=1e-8)


def test_of_several_surviving_roots_the_largest_is_taken():
    model = Model(toy_stock())
    several = 0
    for mortality in np.linspace(0.3, 0.7, 11):
        draw = DRAW | {"natural_mortality": mortality, "status": 0.95}
        roots = dbsra.surviving_roots(TOY_CATCH, 5, draw, points=1500)
        several += len(roots) > 1
        b0 = model.run(draw).quantities["b0"][0]
        assert b0 == pytest.approx(roots[0] if roots else math.nan, rel=1e-7, nan_ok=True)
    assert several


def test_a_root_among_the_swings_that_a_light_catch_sets_off_is_not_skipped():
    catch = np.array([*[1] * 5, 500, 800, *[2] * 53], float)
    draw = {"natural_mortality": 0.152, "fmsy_over_m": 0.9, "bmsy_over_b0": 0.798, "status": 0.387}
    largest, *others = dbsra.surviving_roots(catch, 25, draw, points=1500)
    b0 = Model(toy_stock(catch, biology={"age_at_maturity": 25})).run(draw).quantities["b0"][0]
    assert others and b0 == pytest.approx(largest, rel=1e-7)


def test_without_production_b0_is_the_catch_over_the_decline():
    # With a lag longer than the series, only the unfished biomass ever produces.
    result = Model(toy_stock(biology={"age_at_maturity": 60})).run(DRAW)
    assert result.quantities["b0"][0] == pytest.approx(TOY_CATCH.sum() / 0.6, rel=1e-8)


def test_a_status_that_the_unfished_stock_cannot_reach_is_rejected():
    model = Model(toy_stock(priors={"initial_status": 0.1, "status": {"year": 1974}}))
    assert model.run(DRAW | {"initial_status": 0.1}).code.tolist() == [DrawCode.UNREACHABLE]


@given(st.lists(st.floats(0.1, 100), min_size=2, max_size=60), st.integers(1, 15))
def test_any_kept_draw_meets_its_status_and_survives(catch, lag):
    model = Model(toy_stock(catch, biology={"age_at_maturity": lag}))
    draws = model.draw_priors(50)
    result = model.run(draws)
    kept = result.code == DrawCode.KEPT
    status = result.series["status"]
    np.testing.assert_allclose(status[kept, -1], draws["status"][kept], atol=1e-8)
    assert (status[kept] > 0).all()
    assert np.isnan(status[~kept]).all()


@pytest.mark.parametrize("factor", [1e-6, 1e3, 1e9])
def test_answers_scale_with_the_catch(toy_result, factor):
    scaled = dlmodels.assess(toy_stock(TOY_CATCH * factor), draws=3000).draws()
    for name in ("b0", "msy", "ofl"):
        np.testing.assert_allclose(scaled[name], factor * toy_result.draws()[name], rtol=1e-7)


def test_the_cap_holds_the_ofl_to_msy(toy_result):
    capped = dlmodels.assess(toy_stock(advice={"cap_ofl_at_msy": True}), draws=3000).draws()
    free = toy_result.draws()
    assert (free["ofl"] > free["msy"]).any()
    np.testing.assert_array_equal(capped["ofl"], np.minimum(free["ofl"], free["msy"]))


def test_chunk_size_and_workers_change_nothing():
    model = Model(toy_stock(priors={"status": LOW_STATUS}))
    draws = model.draw_priors(6000)
    usual = model.run(draws)
    for other in (model.run(draws, workers=1), model.run(draws, chunk_size=48, workers=3)):
        jax.tree.map(np.testing.assert_array_equal, usual, other)


@pytest.mark.parametrize("order", [1, *slow(2)])
def test_derivatives_pass_through_the_solve(float64, order):
    stock = toy_stock(priors={"status": {"year": 2000}, "initial_status": 0.9})
    model = Model(stock.replace(model={"mortality_correction": True}))

    def log_ofl(draw):
        return jax.numpy.log(model.evaluate(draw).quantities["ofl"][0])

    gradient, hessian = jax.jit(jax.grad(log_ofl)), jax.jit(jax.hessian(log_ofl))
    for peak in (0.25, 1 / math.e, 0.6):
        draw = DRAW | {"initial_status": 0.9, "bmsy_over_b0": peak}
        for name, value in draw.items():
            # The solve is good to 1e-9, which a step of 1e-3 turns into 1e-6.
            expected = central_difference(
                lambda x, name=name, draw=draw: np.log(
                    model.run(draw | {name: x}).quantities["ofl"][0]
                ),
                value,
                1e-3,
            )
            assert gradient(draw)[name] == pytest.approx(expected, rel=1e-5, abs=1e-5)
            if order == 1:
                continue
            second = central_difference(
                lambda x, name=name, draw=draw: gradient(draw | {name: x})["status"], value, 1e-4
            )
            assert hessian(draw)["status"][name] == pytest.approx(second, rel=1e-3, abs=1e-4)


def test_evaluate_refuses_float32():
    with jax.enable_x64(False), pytest.raises(RuntimeError, match="enable_x64"):
        Model(toy_stock()).evaluate(DRAW)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"status": 0.4}, "also needs natural_mortality"),
        (DRAW | {"status": [0.4, 1.2]}, "status: draw 1 is 1.2"),
        (DRAW | {"status": math.nan}, "status: draw 0 is nan"),
        (DRAW | {"status": [0.4, 0.3], "fmsy_over_m": [1, 1, 1]}, "one length"),
    ],
)
def test_bad_parameters_are_refused(parameters, message):
    with pytest.raises(dlmodels.InputError, match=message):
        Model(toy_stock()).run(parameters)

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dlmodels
from dlmodels.advice.buffers import CATEGORY_SIGMAS, SigmaBuffer
from dlmodels.advice.control_rules import Points, Ramp
from tests.references.stocks import TOY_CATCH, toy_stock

FIXED = {"natural_mortality": 0.15, "fmsy_over_m": 0.8, "bmsy_over_b0": 0.4, "status": 0.3}


@pytest.mark.parametrize(
    ("category", "p_star", "published"),
    [
        (1, 0.45, [0.939, 0.935, 0.930, 0.922, 0.900]),
        (2, 0.40, [0.776, 0.762, 0.747, 0.719, 0.654]),
        (3, 0.45, [0.778] * 5),
    ],
)
def test_the_councils_buffers(category, p_star, published):
    buffer = SigmaBuffer(CATEGORY_SIGMAS[category], True, p_star, category < 3, 0.1, 2021)
    assert [buffer.value(2021 + years, 0.3) for years in (1, 2, 3, 5, 10)] == published


def test_sigma_is_the_models_own_if_larger_grows_faster_for_short_lives_and_stops_at_two():
    buffer = SigmaBuffer(0.5, True, 0.45, True, 0.3, 2021)
    assert buffer.value(2021, 1.0) == 0.882
    assert buffer.value(2024, 1.0) == round(np.exp(-0.12566 * (1 + 2 * 0.52 * 0.3)), 3)
    assert buffer.value(2060, 1.0) == 0.778


@given(st.floats(0, 1.5).map(np.float64))
def test_control_rules(status):
    # Catch, which goes as status times the share, is a straight line from 0.1 to 0.4.
    catch = np.interp(status, [0.1, 0.4, 2], [0, 0.4, 2])
    assert status * Ramp(0.4, 0.1).share(status) == pytest.approx(catch, abs=1e-12)
    points = ((0.2, 0.3, 0.5), (0.1, 0.6, 1.0))
    assert Points(*points).share(status) == pytest.approx(np.interp(status, *points))


def test_following_the_advice_gives_the_stock_that_was_projected():
    settings = {"buffer": 0.8, "fixed_catches": {"2011": 150}, "projection_years": 8}
    result = dlmodels.assess(toy_stock(priors=FIXED, advice=settings), draws=2)
    advice = result.advice()
    assert list(advice["catch"]) == [150, *advice["acl"][1:]]
    np.testing.assert_allclose(advice["abc"], 0.8 * advice["ofl"])
    np.testing.assert_allclose(
        advice["acl"] / advice["abc"], (1 - 0.1 / advice["status"]).clip(0, 0.75) / 0.75
    )
    assert list(advice["probability_overfishing"]) == [1] + [0] * 7
    later = toy_stock(
        np.append(TOY_CATCH, advice["catch"]),
        priors=FIXED | {"status": {"value": 0.3, "year": 2011}},
    )
    series = dlmodels.Model(later).run(FIXED).series
    np.testing.assert_allclose(series["status"][0, 40:48], advice["status"], rtol=1e-8)
    np.testing.assert_allclose(series["catch_at_fmsy"][0, 40:48], advice["ofl"], rtol=1e-8)


def test_one_catch_meets_every_draw(toy_result):
    advice, draws, table = toy_result.advice(), toy_result.draws(), toy_result.decision_table()
    first = advice.iloc[0]
    assert first["ofl"] == pytest.approx(toy_result.summary["quantities"]["ofl"]["median"])
    assert first["buffer"] == 0.778
    assert first["probability_overfishing"] == np.mean(draws["ofl"] < first["acl"])
    assert first["probability_overfished"] == np.mean(draws["current_status"] < 0.25)
    start = table.query("stream == 'control_rule' and year == 2011")
    levels = [np.mean(draws["current_biomass"] < value) for value in start["biomass"]]
    np.testing.assert_allclose(levels, [0.125, 0.5, 0.875], atol=2 / len(draws))
    end = table.query("year == 2020").pivot(index="state", columns="stream", values="status")
    assert (end["no_catch"] > end["recent_average"]).all()
    assert (end["recent_average"] > end["control_rule"]).all()


def test_a_stock_that_cannot_supply_its_catch_is_counted_and_stays_gone():
    result = dlmodels.assess(
        toy_stock(priors=FIXED, advice={"fixed_catches": {"2011": 1e5}}), draws=2
    )
    advice = result.advice()
    assert advice["probability_catch_not_taken"].iloc[0] == 1
    assert not advice[["status", "ofl", "acl"]][1:].to_numpy().any()
    assert any("cannot supply the projected catch" in text for text in result.summary["warnings"])


@pytest.mark.parametrize(
    ("advice", "message"),
    [
        ({"control_rule": "10-40"}, "the larger first"),
        ({"control_rule": "0.4-0.1"}, "two percentages"),
        ({"control_rule": [[0.4, 1], [0.1, 0]]}, "in order of status"),
        ({"buffer": 0.8, "category": 2}, "Remove one"),
        ({"buffer": 83}, "advice.buffer: got 83"),
        ({"p_star": 45}, "advice.p_star"),
        ({"fixed_catches": {"2010": 5}}, "from 2011"),
        ({"fixed_catches": {"2011": 5, "2013": 5}}, "no gap"),
        ({"catch_streams": {"short": [1, 2]}}, "each of the 10"),
        ({"overfished_status": 0.5}, "above the target"),
        ({"states_of_nature": "steepness"}, "not a quantity that varies"),
    ],
)
def test_impossible_advice_is_refused(advice, message):
    with pytest.raises(dlmodels.InputError, match=re.escape(message)):
        dlmodels.Model(toy_stock(advice=advice))

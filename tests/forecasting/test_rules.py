"""The empirical rules and the scores."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import dlmodels
from dlmodels.forecasting.data import Cutoff
from dlmodels.forecasting.hindcasting import scores
from dlmodels.forecasting.reading import read_data
from dlmodels.forecasting.rules import apply_rules, loess, swept_biomass
from dlmodels.settings.forecast import SweptArea
from tests.references.state_space import surveyed_stock

YEARS = np.arange(1980, 2021)
GEAR = {"area_km2": 25453, "width_m": 12.5, "tow_km": 3.241, "efficiency": 0.31}


def rules_for(spring, fall, **keys):
    indices = pd.concat(
        pd.DataFrame({"index": name, "year": YEARS, "season": name, "value": value, "cv": 0.2})
        for name, value in (("spring", spring), ("fall", fall))
    )
    catch = pd.DataFrame({"year": YEARS, "catch": YEARS - 1920.0})
    return apply_rules(read_data(dlmodels.Stock(catch, indices, forecast={"rules": keys})))


@given(st.sets(st.integers(1990, 2018), max_size=10), st.floats(-0.01, 0.1))
def test_the_smooth_keeps_a_quadratic_whatever_the_gaps(gaps, bend):
    index = pd.Series(30 + bend * (YEARS - 2000) ** 2, YEARS).drop(list(gaps))
    pd.testing.assert_series_equal(loess(index), index.loc[1988:], atol=1e-9)


def test_rules_on_straight_lines():
    spring, fall = YEARS - 1970.0, 2 * (YEARS - 1970.0)
    rules, notes = rules_for(spring, fall)
    january = pd.Series((spring + fall - 2) / 2, YEARS)  # last fall's survey is 2 lower
    multiplier = np.sqrt(january[2020] / january[2018])
    assert rules["planb"] == pytest.approx({"multiplier": multiplier, "catch": 99 * multiplier})
    rate = np.mean([97, 98, 99] / january.loc[2018:])
    assert rules["swept_area"]["catch"] == pytest.approx(rate * january[2020])
    assert not notes

    gear = SweptArea(**GEAR)
    keys = {"swept_area": {"spring": GEAR}, "exploitation_rate": 0.06}
    absolute = rules_for(spring, fall, **keys)[0]["swept_area"]
    assert absolute["catch"] == pytest.approx(0.06 * swept_biomass(50, gear))
    assert swept_biomass(14.532, gear) == pytest.approx(29452, abs=1)  # Georges Bank, DFO, 2010
    assert "divide each by its mean" in rules_for(spring, 100 * fall)[1][0]


def test_the_derivative_rule_has_its_gains_and_weights():
    time = YEARS - 2018.0  # the middle of the last window
    spring, fall = np.exp(0.1 * time + 0.002 * time**2), np.exp(-0.2 * time)
    keys = {"slope_gain": 1.5, "change_gain": 2, "weights": {"spring": 3}}
    found = rules_for(spring, fall, **keys)[0]["derivatives"]
    multiplier = np.exp(1.5 * (0.75 * 0.1 - 0.25 * 0.2) + 2 * 0.75 * 0.004)
    assert found == pytest.approx({"multiplier": multiplier, "catch": 100 * multiplier})


def real_stock(shared, name):
    indices = shared / "data" / "new-england" / name / "indices.csv"
    return dlmodels.Stock(
        indices=indices, forecast={"indices": ["nefsc_spring_kg", "nefsc_fall_kg"]}
    )


def test_planb_matches_its_r_package(shared):
    reference = pd.read_csv(shared / "reference/forecasting/planb/multipliers.csv")
    assert len(reference) == 70
    for name, rows in reference.groupby("stock"):
        stock = real_stock(shared, name)
        for row in rows.itertuples():
            found = apply_rules(read_data(stock, Cutoff(row.terminal_year)))[0]["planb"]
            assert found["multiplier"] == pytest.approx(row.multiplier_direct, rel=1e-10)
            assert found["multiplier"] == pytest.approx(row.multiplier, abs=0.0036)


def test_baselines_match_the_reference_hindcast(shared):
    table = pd.read_csv(shared / "reference/forecasting/hindcast/forecasts.csv")
    table = table.query("panel == 'kg' and stock == 'redfish' and series == 'fall'")
    stock, names = real_stock(shared, "redfish"), {"smoothed_trend": "planb_trend"}
    for origin, rows in table.groupby("origin"):
        years = [origin + 1, origin + 2, origin + 3]
        found = scores.baselines(read_data(stock, Cutoff(origin)), "nefsc_fall_kg", years)
        for method, forecasts in found.items():
            expected = rows.loc[rows["method"] == names.get(method, method), "mean"]
            np.testing.assert_allclose(forecasts, expected, atol=1e-4)


@given(st.floats(-3, 3))
def test_crps_of_a_normal_has_its_closed_form(score):
    draws = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000, 1, 2)
    exact = score * (2 * stats.norm.cdf(score) - 1) + 2 * stats.norm.pdf(score) - np.pi**-0.5
    assert scores.crps(draws, 1 + 2 * score) == pytest.approx(2 * exact, abs=1e-3)


def test_scores_by_hand():
    case = {"origin": [1, 2], "index": "a", "year": [2, 3], "month": 1, "observed": [0.0, 1.0]}
    bounds = {"q025": -2, "q10": -0.5, "q90": 0.5, "q975": 2, "crps": [0.1, 0.3]}
    model = pd.DataFrame(case | bounds | {"method": "level", "forecast": [0.3, 0.6]})
    last = pd.DataFrame(case | {"method": "last", "forecast": [1.0, 2.0]})
    table = scores.score_table(pd.concat([model, last], ignore_index=True), ["method"])
    expected = [[2, 0.125**0.5, 0.35, 0.2, -0.05, 0.5, 1], [2, 1, 1, 1, 1, np.nan, np.nan]]
    np.testing.assert_allclose(table.set_index("method"), expected)


def test_a_short_or_ended_survey_does_not_cut_the_others_down():
    stock = surveyed_stock()
    spring = stock.indices.query("index == 'spring'")
    others = [spring[:-2].assign(index="ended"), spring[-4:].assign(index="new")]
    wider = stock.replace(indices=pd.concat([stock.indices, *others]))
    assert apply_rules(read_data(wider)) == apply_rules(read_data(stock))
    rules, notes = apply_rules(read_data(stock.replace(catch=stock.catch[:-5])))
    assert rules["planb"]["catch"] is None and "too old" in notes[0]

"""What a forecast is given, what a cut leaves of it, and what is refused. Nothing is fitted."""

import numpy as np
import pandas as pd
import pytest

import dlmodels
from dlmodels import InputError
from dlmodels.forecasting.data import Cutoff
from dlmodels.forecasting.reading import read_data
from dlmodels.forecasting.settings import read_settings
from dlmodels.forecasting.state_space.priors import resolve_priors
from dlmodels.forecasting.updating.new_rows import add_rows
from dlmodels.stock.file import stock_files
from dlmodels.stock.keys import TABLE_KEYS
from tests.references.state_space import LAST, surveyed_stock

VINTAGES = pd.DataFrame(
    [(vintage, year, vintage - 1000.0, 0.2) for vintage in (2005, 2012) for year in (2001, 2004)],
    columns=["vintage", "year", "ssb", "cv"],
)
WARMTH = pd.DataFrame({"year": range(1990, 2025), "value": np.sin(np.arange(35))})


def test_a_cut_goes_by_time_and_not_by_row():
    changes = [{"year": year, "log_sd": 1} for year in (2005, 2006)]
    stock = surveyed_stock(
        assessments=VINTAGES, covariates=WARMTH, forecast={"intervention": changes}
    )
    data = read_data(stock, Cutoff(2005))  # there is no fall survey that year
    last = data.observations.groupby("index")["year"].max().to_dict()
    assert last == {"spring": 2005, "fall": 2004, "assessment": 2004}
    assert set(data.rows("assessment")["value"]) == {1005}
    assert (data.catch.index[-1], data.covariates["year"].max()) == (2005, 2005)
    assert [item.year for item in data.jumps] == [2005]

    data = read_data(stock, Cutoff(2012, 4))
    assert (data.rows("spring")["year"].max(), data.rows("fall")["year"].max()) == (2012, 2011)
    assert (data.catch.index[-1], data.covariates["year"].max()) == (2011, 2011)
    assert set(data.rows("assessment")["value"]) == {1005}
    assert set(read_data(stock).rows("assessment")["value"]) == {1012}


def test_an_assessment_of_no_known_date_is_not_in_a_hindcast():
    stock = surveyed_stock(assessments=VINTAGES[:2].drop(columns="vintage"))
    assert "assessment" in read_data(stock).series
    data = read_data(stock, Cutoff(2010))
    assert "assessment" not in data.series and "no vintage column" in data.notes[0]


def test_later_rows_change_no_limit_error_or_prior_before_the_cut():
    table = surveyed_stock().indices
    table.loc[table["year"] == 1995, "value"] = 0
    table.loc[table["year"] == 1996, "log_se"] = np.nan
    other = table.copy()
    other.loc[other["year"] > 2010, ["value", "log_se"]] = 1e-3, 2.0
    first, second = (read_data(surveyed_stock(indices=t), Cutoff(2010)) for t in (table, other))
    pd.testing.assert_frame_equal(first.observations, second.observations)
    assert resolve_priors(first, "catch") == resolve_priors(second, "catch")
    spring, known = (
        first.rows("spring").set_index("year"),
        table.query("index == 'spring' and year <= 2010"),
    )
    assert spring.loc[1996, "log_se"] == known["log_se"].median()
    assert spring.loc[1995, "log_value"] == np.log(known.query("value > 0")["value"].min())
    assert len(first.notes) == 4


def test_the_notes_tell_apart_what_was_left_out():
    table = surveyed_stock().indices
    table.loc[(table["index"] == "fall") | (table["year"] == 1995), "value"] = 0
    notes = read_data(surveyed_stock(indices=table)).notes
    assert notes.omissions == ["Index 'fall' is all zeros, so it is left out."]
    assert any("'spring' is zero in 1995" in note for note in notes)


def test_arguments_replace_keys_and_reach_only_the_stock_that_is_saved():
    keys = {"threshold": 5.0, "threshold_in": "fall", "risk": 0.2}
    stock = surveyed_stock(forecast=keys)
    settings = read_settings(stock).with_arguments("here", threshold=7, risk=None, catches=(1, [2]))
    assert read_data(stock).series[0] == "fall"
    assert read_data(stock, settings=settings).series[0] == "spring"  # the oldest
    saved = settings.written_into(stock).settings["forecast"]
    assert saved == {"catches": [1, [2]], "threshold": 7, "risk": 0.2}
    assert stock.settings["forecast"] == keys


def test_a_forecast_needs_no_catch_and_an_assessment_does(tmp_path):
    stock = surveyed_stock(catch=None, assessments=VINTAGES, covariates=WARMTH)
    assert stock.catch is None and read_data(stock).last_year == LAST
    for attempt in (dlmodels.assess, lambda s: dlmodels.forecast(s, model="production")):
        with pytest.raises(InputError, match="no catch table is named"):
            attempt(
                stock.replace(priors={"natural_mortality": 0.1}, biology={"age_at_maturity": 4})
            )
    for name, text in stock_files(stock, TABLE_KEYS).items():
        (tmp_path / name).write_text(text)
    again = dlmodels.read_stock(tmp_path / "stock.toml")
    pd.testing.assert_frame_equal(read_data(again).observations, read_data(stock).observations)
    pd.testing.assert_frame_equal(read_data(again).covariates, read_data(stock).covariates)


@pytest.mark.parametrize(
    ("keys", "arguments", "message"),
    [
        ({"indices": None}, {}, "indices: a forecast needs them"),
        ({}, {"years": 0}, "years: got 0"),
        ({}, {"model": "trnd"}, "model: got 'trnd'. Did you mean 'trend'"),
        ({}, {"risk": 40}, "risk: got 40"),
        ({}, {"catches": [-1]}, "catches"),
        ({}, {"catches": [[]]}, "catches"),
        ({}, {"similar": [surveyed_stock()]}, "count twice"),
        ({"forecast": {"indices": ["sprng"]}}, {}, "forecast.indices: no index 'sprng'"),
        ({"forecast": {"first_year": LAST - 2}}, {}, "only 3 year"),
        ({"forecast": {"covariate": {"cold": {"lag": 1}}}}, {}, "cold: no such covariate"),
        ({"forecast": {"priors": {"process_sd": -1}}}, {}, "forecast.priors.process_sd: -1 is"),
        ({"forecast": {"rules": {"exploitation_rate": 0.1}}}, {}, "needs absolute biomass"),
        ({"forecast": {"intervention": [{"year": 2000}]}}, {}, "log_sd: this key is needed"),
        ({"assessments": VINTAGES.drop(columns="cv")}, {}, "add assessment_log_se"),
        ({"assessments": VINTAGES.drop(columns="vintage")}, {}, "add a vintage column"),
        ({"covariates": WARMTH.replace({0.0: -999})}, {}, "code for a missing value"),
    ],
)
def test_bad_input_is_refused(keys, arguments, message):
    with pytest.raises(InputError, match=message):
        dlmodels.forecast(surveyed_stock(**keys), **arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"origins": [1993]}, "1993 needs 8 years"),
        ({"origins": [LAST]}, "and one after"),
        ({"origins": 0}, "origins: got 0"),
        ({"cut": "row"}, "cut: got 'row'"),
    ],
)
def test_bad_origins_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        dlmodels.hindcast(surveyed_stock(), **arguments)


def test_new_rows_of_a_twice_yearly_survey_are_told_apart_by_month():
    stock = surveyed_stock(indices=surveyed_stock().indices.assign(index="both"))
    last = stock.indices.tail(1)
    assert add_rows(stock, {"indices": last})[1][0]["change"] == "known"
    for rows, message in (
        (last.assign(month=10.5), "would have 3 rows for 2020"),
        (last.assign(month=np.nan), "Add a month"),
        (last.assign(units="numbers"), "Keep its units"),
    ):
        with pytest.raises(InputError, match=message):
            add_rows(stock, {"indices": rows})


def test_a_yearly_survey_can_have_its_month_corrected_but_not_its_value_removed():
    stock = surveyed_stock()
    updated, rows = add_rows(stock, {"indices": stock.indices.replace({"month": {4: 5}})})
    assert len(updated.indices) == len(stock.indices) and set(updated.indices["month"]) == {5, 10}
    assert {row["change"] for row in rows} == {"known", "revised"}
    with pytest.raises(InputError, match="cannot remove a value"):
        add_rows(stock, {"indices": stock.indices.tail(2).assign(value=[1, np.nan])})

import numpy as np
import pandas as pd
import pytest

import dlmodels
from dlmodels.forecasting.reading import read_data
from dlmodels.stock.catch_slips import catch_slips
from tests.references.stocks import TOY_CATCH, fitted_stock

YEARS = np.arange(1981, 2021)


def fleets():
    noise = np.random.default_rng(3).lognormal(0, 0.15, (2, len(YEARS)))
    shape = np.interp(YEARS, [1981, 2000, 2020], [80, 400, 150])
    return pd.DataFrame({"trawl": shape * noise[0], "line": 0.6 * shape * noise[1]}, index=YEARS)


@pytest.mark.parametrize("factor", [1000, 100, 0.001])
@pytest.mark.parametrize(
    ("first", "last", "words"),
    [
        (1981, 1981, "in 1981 "),
        (1999, 1999, "in 1999 "),
        (2003, 2005, "in 2003-2005 "),
        (2020, 2020, "in 2020 "),
        (2009, 2020, "from 2009 on "),
    ],
)
@pytest.mark.parametrize(
    ("columns", "whose"),
    [(["line"], "The catch of fleet 'line' "), (["trawl", "line"], "The catch ")],
)
def test_a_slip_is_named_once_with_its_years_and_fleet(factor, first, last, words, columns, whose):
    catch = fleets()
    catch.loc[first:last, columns] *= factor
    (warning,) = catch_slips(catch)
    assert warning.startswith(whose + words)
    assert ("higher" if factor > 1 else "lower") in warning


@pytest.mark.parametrize(
    "values",
    [
        TOY_CATCH,
        [100, 120, 110, 0, 0, 0, 90, 100, 0],  # closures
        [1, 3, 2, 20, 90, 300, 340, 280, 310, 200, 150, 170],  # a fishery opens
        [5],
        [0, 0],
    ],
)
def test_ordinary_histories_get_no_warning(values):
    assert catch_slips(pd.DataFrame({"all": values}, index=YEARS[: len(values)], dtype=float)) == []


def test_a_leap_in_a_negligible_fleet_is_passed_over():
    assert catch_slips(fleets().assign(research=np.where(YEARS == 2000, 1.0, 0.001))) == []


def test_every_command_gives_the_same_warning():
    catch = fitted_stock().catch
    stock = fitted_stock(catch=catch.assign(catch=catch["catch"].mask(catch["year"] == 1990, 2e5)))
    (warning,) = catch_slips(stock.catch_by_fleet)
    assert "in 1990" in warning
    assert warning in dlmodels.assess(stock, "dbsra", draws=500).summary["warnings"]
    assert warning in dlmodels.check(stock).summary["warnings"]
    assert warning in read_data(stock).notes


@pytest.mark.parametrize("opening", [[0.01, 20, 60], [2, 1, 0.005, 30], [0.02, 0.03, 40]])
def test_the_first_small_years_of_a_fishery_are_no_slip(opening):
    catch = fleets()[["trawl"]]
    catch.iloc[: len(opening), 0] = opening
    assert catch_slips(catch) == []

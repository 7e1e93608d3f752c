import numpy as np
import pytest

import dlmodels
from dlmodels import DrawCode, Model
from tests.references.stocks import TOY_CATCH, toy_stock

FIXED = {"natural_mortality": 0.1, "fmsy_over_m": 1.0, "bmsy_over_b0": 0.4, "status": 0.5}


def test_whole_series_by_hand():
    result = dlmodels.assess(toy_stock([100.0] * 10, priors=FIXED), "dcac", draws=1000)
    assert result.summary["quantities"]["ofl"]["median"] == pytest.approx(1000 / (10 + 12.5))


def test_a_window_sets_both_the_catch_and_the_years():
    stock = toy_stock(priors=FIXED | {"initial_status": 0.7}, model={"dcac_years": [1981, 2000]})
    result = dlmodels.assess(stock, "dcac", draws=1000)
    assert result.draws()["ofl"][0] == pytest.approx(TOY_CATCH[10:30].sum() / (20 + 5))
    assert result.summary["warnings"] == []


def test_a_rise_that_production_cannot_supply_is_rejected():
    model = Model(toy_stock([100.0] * 10, priors={"initial_status": 0.2}), "dcac")
    result = model.run(FIXED | {"initial_status": 0.2, "status": [0.4, 0.9]})
    assert result.code.tolist() == [DrawCode.KEPT, DrawCode.NO_YIELD]
    np.testing.assert_allclose(result.quantities["ofl"], [1000 / 5, np.nan])


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"model": {"dcac_years": [1981, 2010]}}, "catch before 1981"),
        (
            {"model": {"dcac_years": [1971, 2000]}, "priors": {"status": {"year": 2011}}},
            "start of 2001",
        ),
        ({"catch": [0, 0, 5.0, 5.0]}, "no catch in 1971-1972"),
    ],
)
def test_doubtful_windows_warn(changes, warning):
    result = dlmodels.assess(toy_stock(**changes), "dcac", draws=1000)
    assert warning in " ".join(result.summary["warnings"])


@pytest.mark.parametrize("years", [[1960, 2000], [2000, 1990], [1990, 2011]])
def test_impossible_windows_are_refused(years):
    with pytest.raises(dlmodels.InputError, match=r"model\.dcac_years.*1971 to 2010"):
        Model(toy_stock(model={"dcac_years": years}), "dcac")

import numpy as np
import pytest

import dlmodels
from tests.references import dbsra
from tests.references.comparisons import STANDARD_ERRORS, assert_mean
from tests.references.stocks import TOY_CATCH, toy_stock

# At this status no draw is rejected, so the kept catches follow their prior.
SAFE = {"natural_mortality": 0.05, "fmsy_over_m": 0.8, "bmsy_over_b0": 0.4, "status": 0.7}


def test_errors_have_mean_one_and_the_stated_spread_and_correlation():
    error = {"log_sd": {"1971": 0.4, "1991": 0.1}, "correlation": 0.7}
    result = dlmodels.assess(toy_stock(priors=SAFE, catch_error=error), draws=8000)
    assert result.summary["rejected_fraction"] == 0
    ratio = result.data["trajectories"]["catch"].to_numpy()[0, :, :-1] / TOY_CATCH
    assert_mean(ratio, 1)
    log_sd = np.repeat([0.4, 0.1], 20)
    standard = (np.log(ratio) + log_sd**2 / 2) / log_sd
    assert_mean(standard**2, 1)
    for lag in (1, 3):
        assert_mean(standard[:, lag:] * standard[:, :-lag], 0.7**lag)


def test_each_draw_is_solved_with_its_own_catch():
    model = dlmodels.Model(toy_stock(priors=SAFE, catch_error={"log_sd": 0.3, "correlation": 0.2}))
    result = model.run(model.draw_priors(3))
    for b0, catch in zip(result.quantities["b0"], result.series["catch"], strict=True):
        assert b0 == pytest.approx(dbsra.surviving_roots(catch[:-1], 5, SAFE)[0], rel=1e-8)


@pytest.mark.parametrize("method", ["dcac", "dbsra"])
def test_a_fully_correlated_error_passes_straight_to_the_ofl(method):
    stock = toy_stock(priors=SAFE, catch_error={"log_sd": 0.3, "correlation": 1})
    spread = np.log(dlmodels.assess(stock, method, draws=5000).draws()["ofl"]).std()
    assert spread == pytest.approx(0.3, rel=STANDARD_ERRORS / np.sqrt(2 * 5000))


def test_periods_must_cover_the_first_catch():
    with pytest.raises(dlmodels.InputError, match=r"catch_error\.log_sd.*1971"):
        dlmodels.Model(toy_stock(catch_error={"log_sd": {"1980": 0.2}, "correlation": 0}))

from types import SimpleNamespace

import numpy as np
import pytest

from dlmodels.mse import measures


def test_a_worked_example():
    series = {
        "status": np.array([[0.3, 0.35, 0.38, 0.4], [0.3, 0.1, 0, 0]]),
        "limit": np.array([[10.0, 14, 12], [30, 40, 0]]),
        "catch": np.array([[10.0, 14, 12], [30, 6, 0]]),
        "true_ofl": np.array([[10.0, 13, 25], [10, 2, 0]]),
        "catch_at_fmsy": np.array([[20.0, 20, 25], [20, 8, 0]]),
    }
    plan = SimpleNamespace(target_status=0.4, overfished_status=0.25)
    found = measures.by_replicate(series, np.array([24, 24]), plan)
    expected = {
        "probability_overfishing": [1 / 3, 1],
        "probability_above_fmsy": [0, 2 / 3],
        "probability_below_target": [0, 1],
        "probability_extinct": [0, 1],
        "ofl_share": [36 / 48, 36 / 12],
        "aav": [100 * 6 / 36, 100 * 10 / 70],
        "catch_over_msy": [0.5, 0.5],
    }
    np.testing.assert_allclose(found[list(expected)].T, list(expected.values()))


@pytest.mark.parametrize("statistic", [measures.mean_of, measures.median_of])
def test_the_standard_error_is_the_spread_over_repeated_studies(statistic):
    studies = [statistic(row) for row in np.random.default_rng(0).lognormal(0, 0.5, (1500, 100))]
    spread = np.std([study["estimate"] for study in studies])
    # The spread itself has an error of 2%, and the median's estimator runs about 5% high.
    assert np.sqrt(np.mean([study["se"] ** 2 for study in studies])) == pytest.approx(
        spread, rel=0.12
    )


def test_infinite_and_single_values_give_no_nan():
    assert measures.median_of(np.array([1.0, 2, np.inf]))["q975"] is None
    assert measures.median_of(np.array([1.0, 2, np.inf]))["estimate"] == 2
    assert measures.mean_of(np.array([0.5])) == {"estimate": 0.5, "se": None}

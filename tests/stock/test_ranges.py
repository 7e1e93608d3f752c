import re

import pytest

import dlmodels
from tests.references.stocks import fitted_stock, toy_stock


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"priors": {"natural_mortality": {"mean": 1e300}}}, "from 0.0001 to 20"),
        ({"priors": {"natural_mortality": 1e-300}}, "from 0.0001 to 20"),
        ({"priors": {"fmsy_over_m": {"dist": "uniform", "lower": 1, "upper": 1e9}}}, "to 100."),
        ({"priors": {"status": {"mean": -1e300}}}, "between lower 0.01 and upper 0.99"),
        ({"biology": {"age_at_maturity": 0}}, "whole number that is at least 1 and at most 200"),
        ({"biology": {"female": {"length_cv": 3}}}, "above 0 and at most 0.5"),
        ({"advice": {"p_star": 45}}, "at least 0.01 and at most 0.5"),
        ({"advice": {"sigma": 0}}, "above 0 and at most 3"),
        ({"advice": {"fixed_catches": {"2011": -1}}}, "at least 0"),
        ({"catch_error": {"log_sd": {"1971": 9}, "correlation": 0}}, "at least 0 and at most 2"),
        ({"forecast": {"intervention": [{"year": 2000, "log_sd": 9}]}}, "at least 0 and at most 3"),
    ],
)
def test_a_key_is_told_its_whole_range(changes, words):
    with pytest.raises(dlmodels.InputError, match=re.escape(words)):
        dlmodels.Model(toy_stock(**changes))


@pytest.mark.parametrize("call", [dlmodels.assess, dlmodels.diagnose, dlmodels.sensitivity])
@pytest.mark.parametrize(
    ("arguments", "words"),
    [({"draws": 300}, "from 400 to 200,000"), ({"seed": 2**63}, r"from 0 to \d,\d{3},")],
)
def test_an_argument_is_told_its_whole_range_before_any_fit(call, arguments, words):
    with pytest.raises(dlmodels.InputError, match=words):
        call(fitted_stock(), **arguments)

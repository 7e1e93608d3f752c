"""The year that leads, and the decision table."""

import re

import numpy as np
import pytest

import dlmodels
from dlmodels.advice.years import decided_row
from dlmodels.assessment.headline import headline
from dlmodels.base.formatting import number
from tests.references.stocks import TOY_CATCH, toy_stock


@pytest.fixture(scope="module")
def result():
    fixed = {"2011": 2e7, "2012": 3e7, "2013": 1e7}
    advice = {"fixed_catches": fixed, "states_of_nature": "natural_mortality"}
    return dlmodels.assess(toy_stock(1e6 * TOY_CATCH, advice=advice), draws=2000)


@pytest.fixture(scope="module")
def page(result):
    return result.report().html()


def test_the_first_free_year_leads(result, page):
    row = result.advice().loc[2014]
    printed = repr(result)
    assert f"the OFL for 2014 is {number(row['ofl'])}" in printed
    assert f"For 2014 the ABC is {number(row['abc'])}" in printed
    assert re.search(rf"\(ACL\), 2014\s*<strong>{number(row['acl'])}", page)
    assert re.search(r"<td>(\d+)</td>", page.split("<h2>Decision table")[1])[1] == "2014"


def test_the_free_year_of_a_result_from_an_earlier_release_is_found(result):
    assert decided_row({"years": result.summary["advice"]["years"]})["year"] == 2014


def test_a_projection_with_no_free_year_says_so():
    advice = {"fixed_catches": {"2011": 5}, "projection_years": 1}
    summary = dlmodels.assess(toy_stock(advice=advice), draws=200).summary
    assert "none is left to decide" in headline(summary)


def test_states_show_their_values_and_numbers_are_rounded(result, page):
    values = result.decision_table().groupby("state", sort=False)["state_value"].first()
    expected = result.draws()["natural_mortality"].quantile([0.125, 0.5, 0.875])
    np.testing.assert_allclose(values, expected, rtol=2e-3)
    table = page.split("<h2>Decision table")[1].split("</table>")[0]
    assert f"Low (25%)<br>{values['low']:.3g}" in table
    assert "B (billions)" in table and not re.search(r"[\d,]{10}", table)


@pytest.mark.parametrize(
    ("value", "text"),
    [(1234567.8, "1,234,568"), (12345678, "12.3 million"), (999.9e6, "1.00 billion")],
)
def test_long_numbers_are_shortened(value, text):
    assert number(value) == text


@pytest.mark.parametrize("name", ["natural_mortality", "current_status"])
def test_states_of_what_does_not_vary_give_way_to_the_default(name):
    stock = toy_stock(
        priors={"natural_mortality": 0.15, "status": 0.4}, advice={"states_of_nature": name}
    )
    summary = dlmodels.assess(stock, draws=200).summary
    assert summary["advice"]["states_of_nature"] == "current_biomass"
    assert any(f"is {name}, which does not vary" in warning for warning in summary["warnings"])

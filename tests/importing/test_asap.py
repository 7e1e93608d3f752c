import math

import pytest

import dlmodels
from tests.references.other_tools import asap, catch_of, imported, lines

pytestmark = pytest.mark.usefixtures("no_method_trials")

LOG_SE = math.sqrt(math.log(1.09))
FIXED = "0.2 -1 0 1\n0.5 -1 0 1\n1 0 0 1\n" + lines("1 1 0 1", 6)


def index_keys(stock):
    return stock.settings["index"]["Fall"]


def test_a_plain_file_accounts_for_its_options_without_naming_those_that_are_off(tmp_path):
    stock, said = imported(tmp_path, asap())
    assert catch_of(stock) == {"Nets": [100, 200, 300]} and "q" not in index_keys(stock)
    assert "CV of catch (0.1)" in said and "Not carried over" not in said
    for word in ("lambda", "eggs", "random walk", "teepness", "discards", "projection", "month"):
        assert word not in said
    table = (tmp_path / "out" / "notes.csv").read_text()
    assert "no_effect" in table and "flag for likelihood constants" in table


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"index_lambda": "0"}, "'Fall', whose lambda is 0"),
        ({"used": "0"}, "'Fall', which the run does not use"),
        ({"used": "2"}, "'Fall', which the run does not use"),
        ({"index_ages": "1 2"}, "'Fall', which counts only ages 1-2"),
        ({"index_ages": "3 3"}, "'Fall', which is of age class 3 alone"),
        (
            {"index_selectivity": "1 -1 0 1\n0.5 2 0 1\n0 -1 0 1\n" + lines("1 1 0 1", 6)},
            "'Fall', which counts only ages 1-2",
        ),
        ({"index": lines("0 -999 0 0 0 0 0", 3)}, "'Fall', which has no value"),
    ],
)
def test_an_index_that_says_nothing_of_the_stock_is_left_out_by_name(tmp_path, changes, reason):
    stock, said = imported(tmp_path, asap(**changes))
    assert stock.indices is None and reason in said


@pytest.mark.parametrize(("given", "month"), [(13, 12.999), (-1, 7), (0.5, 1), (12.5, 12.5)])
def test_every_month_that_asap_takes(tmp_path, given, month):
    stock, _ = imported(tmp_path, asap(month=str(given)))
    assert stock.indices[["year", "month"]].to_numpy().tolist() == [
        [year, month] for year in (2001, 2002, 2003)
    ]


def test_errors_follow_the_lambda_and_a_cv_of_zero(tmp_path):
    rows = "2001 9 0.3 0 0 0 0\n2002 80 0 0 0 0 0\n0 -999 0 0 0 0 0"
    stock, said = imported(tmp_path, asap(index=rows, index_lambda="4"))
    assert list(stock.indices["log_se"]) == pytest.approx([LOG_SE / 2, 3.03487 / 2], rel=1e-5)
    assert "no CV above 0 in 2002" in said and "lambda of 4" in said


def logistic(age, middle, width):
    return 1 / (1 + math.exp((middle - age) / width))


def test_an_index_keeps_its_selectivity_within_its_ages(tmp_path):
    stock, said = imported(tmp_path, asap(index_selectivity=FIXED, index_ages="2 3"))
    assert index_keys(stock)["selectivity"] == {"at_age": [0, 0, 0.5, 1]} and "ages 2-3" in said
    rows = lines("1 1 0 1", 3) + "".join(f"{x} -1 0 1\n" for x in (2, 0.5, 1, 0.4, 3, 0.7))
    rising = [logistic(age, 2, 0.5) for age in (1, 2, 3)]
    dome = [logistic(age, 1, 0.4) * (1 - logistic(age, 3, 0.7)) for age in (1, 2, 3)]
    for option, curve in (("2", rising), ("3", dome)):
        stock, _ = imported(tmp_path, asap(index_selectivity=rows, index_option=option))
        expected = [0, *(value / max(curve) for value in curve)]
        assert index_keys(stock)["selectivity"]["at_age"] == pytest.approx(expected, rel=1e-5)


def test_an_index_can_follow_a_fleet_whose_fixed_selectivity_is_carried_over(tmp_path):
    stock, said = imported(tmp_path, asap(linked_fleet="1"))
    assert index_keys(stock)["selectivity"] == {"same_as": "Nets"}
    assert "The selectivity of 'Nets', for which the file has only starting values" in said
    stock, _ = imported(tmp_path, asap(linked_fleet="1", selectivity=FIXED))
    curve = {"selectivity": {"at_age": [0, 0.2, 0.5, 1]}}
    assert stock.settings["fleet"]["Nets"] == index_keys(stock) == curve


def test_a_q_that_the_run_holds_is_carried_over_or_named(tmp_path):
    stock, _ = imported(tmp_path, asap(index_selectivity=FIXED, phase_of_q="-1"))
    assert index_keys(stock)["q"] == {"value": 0.002}
    stock, _ = imported(tmp_path, asap(index_selectivity=FIXED, q_lambda_and_cv="1 0.3"))
    prior = index_keys(stock)["q"]
    assert (prior["median"], prior["log_sd"]) == pytest.approx((0.002, LOG_SE), rel=1e-5)
    stock, said = imported(tmp_path, asap(index_selectivity=FIXED, phase_of_q="-1", units="2"))
    assert "q" not in index_keys(stock) and "q of index 'Fall', which in the run is fixed" in said


def test_eggs_are_not_taken_for_the_share_that_is_mature(tmp_path):
    files = asap(fecundity_option="1", maturity=lines("0 60 200", 3))
    stock, said = imported(tmp_path, files)
    biology = stock.settings["biology"]
    assert "age_at_maturity" not in biology and "holds eggs" in said
    assert biology["spawning_output_at_age"] == [0, 0, 60, 200]
    assert biology["maturity"]["at_age"] == [0, 0, 0.6, 1]
    stock, _ = imported(tmp_path, files, age_at_maturity=2)
    assert stock.settings["biology"]["age_at_maturity"] == 2


@pytest.mark.parametrize(
    ("changes", "note"),
    [
        ({"phase_of_q_deviations": "2"}, "random walk in the q of index 'Fall', with a CV of 0.25"),
        ({"phases_of_scale_and_steepness": "1 -1"}, "Steepness, which the run fixes at 0.7"),
        ({"phases_of_f_and_numbers": "1 2 3 2"}, "Recruitment deviations, with a CV of 0.5"),
        ({"mortality": lines("0.4 0.3 0.2", 3)}, "M by age (0.2 to 0.4)"),
        ({"maturity": lines("0 0.3 0.5", 3)}, "is 2, the first at which the share that is mature"),
        ({"catch_lambda": "0"}, "'Nets' is all taken here, though its lambda is 0"),
        ({"discards": lines("0 0 0 5", 3)}, "no released fish dies"),
        ({"release_mortality": "1", "released": lines("1 0 0", 3)}, "that 'Nets' releases"),
        ({"discards": lines("0 0 0 -999", 3)}, "'Nets' are negative in 2001-2003"),
        ({"recruitment": "1 1000 0.7 5 1"}, "The run ignores the file's starting values"),
        ({"fleet_ages": "2 3"}, "first age (2)"),
        ({"directed": "0 0"}, "flag for a directed fleet (0)"),
        ({"directed": "1 1", "projection": "2009"}, "projection to 2009"),
    ],
)
def test_an_option_that_is_not_carried_over_is_named(tmp_path, changes, note):
    assert note in imported(tmp_path, asap(**changes))[1]


def test_a_missing_value_cannot_shift_the_lambdas_unnoticed(tmp_path):
    with pytest.raises(dlmodels.InputError, match="a value above is missing or extra"):
        imported(tmp_path, asap(recruitment_cv="0.5 0.5"))

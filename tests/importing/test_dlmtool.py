import math

import pytest

import dlmodels
from tests.references.other_tools import imported

pytestmark = pytest.mark.usefixtures("no_method_trials")

ROWS = {
    "Year": "2001,2002,2003",
    "Catch": "10,20,30",
    "M": 0.2,
    "Maximum age": 3,
    "Von Bertalanffy Linf parameter": 100,
    "Von Bertalanffy K parameter": math.log(2),
    "Von Bertalanffy t0 parameter": 0,
    "Length at 50% maturity": 75.001,
    "Length at 95% maturity": 87.5,
    "Length at first capture": 25,
    "Length at full selection": 75,
}
EXTRA = {"Index 1": "3,2,1", "CV Index 1": 0.2}


def data(changes):
    rows = (ROWS | changes).items()
    return {"toy.csv": "".join(f"{name},{value}\n" for name, value in rows if value is not None)}


def measure(stock, name):
    units = stock.indices.set_index("index").loc[[name], "units"].iloc[0]
    return units, stock.settings.get("index", {}).get(name, {}).get("selectivity")


def test_each_main_index_measures_its_own_part_of_the_stock(tmp_path):
    names = [f"{part}Abundance index" for part in ("", "Spawning ", "Vulnerable ")]
    stock, _ = imported(tmp_path, data(dict.fromkeys(names, "3,2,1")))
    assert [measure(stock, name) for name in names] == [
        *(("biomass", {"at_age": [1, 1, 1, 1]}), ("spawning_output", None), ("biomass", None))
    ]
    assert stock.settings["model"]["first_selected_age"] == 0
    stock, _ = imported(tmp_path, data({names[0]: "3,2,1", "Maximum age": None}))
    assert measure(stock, names[0])[1]["length95"] < 0.001


# Mean lengths are 0, 50, 75 and 87.5, so the odds of maturity and of selection are powers of 19.
@pytest.mark.parametrize(
    ("part", "units", "vulnerability", "expected"),
    [
        (None, None, None, ("biomass", {"at_age": [1, 1, 1, 1]})),
        (1, 0, "0,1,4,2", ("numbers", {"at_age": [0, 0.25, 1, 0.5]})),
        (1, 1, "0.5,1,1", ("biomass", {"at_age": [0, 0.5, 1, 1]})),
        (2, 1, "1,1,1,1", ("spawning_output", None)),
        (2, 0, "1,1,1,1", ("numbers", {"same_as": "maturity"})),
        (2, 1, "0,0,1,0.5", ("biomass", {"at_age": pytest.approx([0, 0, 1, 0.95], rel=1e-3)})),
        (3, 0, None, ("numbers", None)),
        (3, 1, "0,1,1,0", ("biomass", {"at_age": pytest.approx([0, 0.5 / 0.95, 1, 0], rel=1e-5)})),
    ],
)
def test_an_additional_index_keeps_what_it_measures(tmp_path, part, units, vulnerability, expected):
    rows = {"AddIndType": part, "AddIunits": units, "Vuln Index 1": vulnerability}
    stock, said = imported(tmp_path, data(EXTRA | rows))
    assert measure(stock, "Index 1") == expected and "The rows" not in said


@pytest.mark.parametrize(("curve", "reason"), [("1,1,0,0", "only ages 0-1"), ("0,1", "lacks a")])
def test_an_additional_index_that_cannot_be_fitted_is_named(tmp_path, curve, reason):
    stock, said = imported(tmp_path, data(EXTRA | {"Vuln Index 1": curve}))
    assert stock.indices is None and "Index 'Index 1'" in said and reason in said


def test_a_code_with_no_meaning_is_refused(tmp_path):
    with pytest.raises(dlmodels.InputError, match="AddIndType is 4"):
        imported(tmp_path, data(EXTRA | {"AddIndType": 4}))


@pytest.mark.parametrize(
    ("length", "note"),
    [
        (74.9999, "is 1: fish reach the length at 50% maturity at 1.999, and DLMtool rounds"),
        (30, "is 1: fish reach the length at 50% maturity at 0.514, and no nearer age"),
    ],
)
def test_the_note_on_maturity_agrees_with_itself(tmp_path, length, note):
    assert note in imported(tmp_path, data({"Length at 50% maturity": length}))[1]


def test_a_row_that_is_read_and_not_used_is_named(tmp_path):
    rows = {"Length-weight parameter a": 0.01, "Length at 50% maturity": None, "CV Steepness": 0.1}
    others = {"Vulnerability at asymptotic length": 0.4, "CV of length-at-age": 0.7}
    _, said = imported(tmp_path, data(rows | others))
    for name in ("95% maturity (87.5)", "a (0.01)", "Steepness (0.1)", "length (0.4)", "got 0.7"):
        assert name in said


@pytest.mark.slow
def test_priors_at_their_bounds_can_be_assessed(tmp_path):
    rows = {"Current stock depletion": 1.1, "Steepness": 1, "BMSY/B0": 0.4, "CV BMSY/B0": 2}
    weight = {"Length-weight parameter a": 1e-5, "Length-weight parameter b": 3}
    stock, said = imported(tmp_path, data(rows | weight))
    methods = dlmodels.check(stock).summary["methods"]
    assert not methods["dbsra"]["lacks"] and not methods["sss"]["lacks"]
    assert "depletion is 1.1" in said and "Steepness is 1." in said and "SD of BMSY/B0" in said

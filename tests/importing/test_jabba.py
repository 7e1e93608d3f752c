from pathlib import Path

import pytest

import dlmodels
from dlmodels.importing.jabba.roles import assign_roles
from tests.references.other_tools import catch_of, imported

pytestmark = pytest.mark.usefixtures("no_method_trials")

CPUE = "Year,Lines,Nets\n2001,2,NA\n2002,1,NA\n"


def paths(names):
    return [Path(f"{name}.csv") for name in names.split()]


@pytest.mark.parametrize(
    "names",
    [
        "catch_SE_Reef cpue_SE_Reef",
        "catch_SE_Reef cpue_SE_Reef se_SE_Reef",
        "catch_CV cpue_CV se",
        "bycatch_catch bycatch_cpue bycatch_cpue_se",
        "catch catch_per_unit_effort catch_rate_cv",
        "landings index",
        "catch longline cpueSE",
        "CatchSWO cpueSWO seSWO",
    ],
)
def test_roles_come_from_the_names_in_any_order(names):
    expected = dict(zip(("catch", "cpue", "se"), paths(names), strict=False))
    assert assign_roles(paths(names)) == assign_roles(paths(names)[::-1]) == expected


@pytest.mark.parametrize(
    ("names", "found"),
    [
        ("catch_low catch_high", "catch_high.csv says catch"),
        ("catch cpue catch_cv", "catch_cv.csv says catch and se"),
        ("catch cpue_old cpue_new", "cpue_new.csv says cpue"),
        ("catch se", "se.csv says se"),
        ("catch effort", "effort.csv says auxiliary series"),
        ("cpue se", "cpue.csv says cpue"),
        ("a b c d", "d.csv says nothing"),
    ],
)
def test_a_refusal_says_what_each_name_was_taken_for(names, found):
    with pytest.raises(dlmodels.InputError, match=found):
        assign_roles(paths(names))


def test_columns_that_are_added_or_dropped_are_named(tmp_path):
    catch = "Season,East,West,Source\n2001,10,15,logs\n2002,20,35,logs\n"
    stock, said = imported(tmp_path, {"catch.csv": catch, "cpue.csv": CPUE}, tool="jabba")
    assert catch_of(stock) == {"West": [15, 35], "East": [10, 20]}
    assert "'East', 'West' of catch.csv are fleets, and are added up" in said
    assert "'Source' of catch.csv" in said and "'Nets' of cpue.csv" in said
    files = {"catch.csv": catch.replace("East,West", "Low,High"), "cpue.csv": CPUE}
    with pytest.raises(dlmodels.InputError, match="'Low', 'High' look like versions"):
        imported(tmp_path, files, tool="jabba")


def test_a_total_is_not_added_to_its_parts(tmp_path):
    catch = "Year,All,Lines,Nets\n2001,300,100,200.4\n2002,50,NA,50\n"
    stock, said = imported(tmp_path, {"catch.csv": catch, "cpue.csv": CPUE})
    assert catch_of(stock) == {"Lines": [100, 0], "Nets": [200.4, 50]}
    assert "'All', which is the total" in said

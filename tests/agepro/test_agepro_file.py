"""Files that AGEPRO reads are read as it reads them."""

import numpy as np
import pytest

import dlmodels
from dlmodels.agepro.reading.file import read_agepro
from tests.references.projections import (
    MATURITY,
    NUMBERS,
    SELECTIVITY,
    WEIGHT,
    M,
    write_agepro,
)


def edited(folder, old, new, **changes):
    path = write_agepro(folder, **changes)
    path.write_text(path.read_text().replace(old, new))
    return read_agepro(path)


@pytest.mark.parametrize(
    ("version", "flags"), [("4.0", [1, 2, 3, 4]), ("4.21", [1, 2, 3, 4]), ("4.25", [1, 3, 4])]
)
def test_the_version_decides_which_flags_ask_for_numbers_at_age(tmp_path, version, flags):
    read = (edited(tmp_path, "N 4.0", f"N {version}", OPTIONS=[f"{n} 0 0"]) for n in range(5))
    assert [flag for flag, one in enumerate(read) if one.report_numbers] == flags


def test_spare_values_are_dropped_and_their_lines_named(tmp_path):
    rows = ["0 0 # flags of MATURITY", "0 0.4 0.9 1 1", "0 0 0 0.1 0.2", "a remark"]
    scenario = read_agepro(write_agepro(tmp_path, MATURITY=rows))
    maturity, notes = scenario.schedules["maturity"], " ".join(scenario.notes)
    assert maturity.mean[0, 0].tolist() == [*MATURITY] and maturity.cv[0, -1] == 0.1
    assert "line 31 there are 5 values for the means" in notes and "line 32 there are 5" in notes
    assert "text on line 33" in notes and "line 30" not in notes


@pytest.mark.parametrize("heading", ["RECRUIT]", "[RECRUIT", "[RECRUITMENT]", "[RECRUIT] low"])
def test_a_heading_is_any_line_that_holds_its_word(tmp_path, heading):
    scenario = edited(tmp_path, "[RECRUIT]", heading, CASEID=["REBUILD at low RECRUITMENT"])
    assert scenario.name == "REBUILD at low RECRUITMENT" and scenario.rebuilding is None
    assert scenario.recruitment.models[0].curve == (1200, 30) and not scenario.notes


def test_the_later_of_two_sections_counts(tmp_path):
    scenario = edited(tmp_path, "[RETROADJUST]", "[RETROADJUST]\n9 9 9 9\n[RETROADJUST]")
    np.testing.assert_allclose(scenario.numbers, 1000 * NUMBERS * [0.5, 0.8, 1, 1])
    assert "the later one counts" in scenario.notes[0]


@pytest.mark.parametrize(("share", "warnings"), [(0, 0), (0.5, 1)])
def test_discards_are_not_used_while_their_flag_is_off(tmp_path, share, warnings):
    rows = ["0 0", *[f"{share} 0 0 0"] * 4]
    scenario = read_agepro(write_agepro(tmp_path, DISCARD=rows, DISC_WEIGHT=["-4 0"]))
    assert "discarded" not in scenario.schedules and len(scenario.notes) == warnings


def test_a_mean_just_over_its_bound_is_read_with_a_warning(tmp_path):
    scenario = read_agepro(write_agepro(tmp_path, MATURITY=["0 0", "0 1 1 1.05", "0 0 0 0.1"]))
    assert "1.05 is over the bound of 1" in scenario.notes[0]


def means(result, name):
    return np.array([row["mean"] for row in result.summary[name]])


def test_discards_and_draws_from_a_file_equal_a_plain_year(tmp_path):
    shares, draws = np.array([[0.9, 0.5, 0, 0], [0.2, 0.2, 0.1, 0]]), np.outer([1, 1.5, 2, 3], M)
    np.savetxt(tmp_path / "NATMORT draws.txt", draws)
    changes = {
        "GENERAL": ["2020 2022 1 4 1 2 1 1 7"],
        "NATMORT": ["1 1", r"C:\work\NATMORT draws.txt"],
        "DISCARD": ["0 0", *(" ".join(map(str, row)) for row in shares), *["0 0 0 0"] * 2],
        "DISC_WEIGHT": ["-1 0"],
        "HARVEST": ["0 1 2", "0.2 50 70", "0.1 20 30"],
    }
    result = dlmodels.project(write_agepro(tmp_path, **changes))
    # The second path starts after the first one's three years, and its M of 1.2 is cut to 1.
    pressure = np.array([[0.2], [0.1]]) * SELECTIVITY
    total = draws[[0, 3]].clip(max=1) + pressure.sum(axis=0)
    caught = pressure * np.mean(NUMBERS * [0.5, 0.8, 1, 1] * -np.expm1(-total) / total, axis=0)
    landings, discards = means(result, "landings"), means(result, "discards")
    assert landings[:2] == pytest.approx([np.sum(caught * (1 - shares) * 1.2 * WEIGHT), 70])
    assert discards[0] == pytest.approx(np.sum(caught * shares * WEIGHT))
    assert means(result, "catch") == pytest.approx([*(landings + discards)[:2], 100])
    assert "each fleet discards its own share" in " ".join(result.summary["warnings"])
    again = dlmodels.project(result.save(tmp_path / "out") / "inputs" / "agepro.inp")
    assert again.summary["landings"] == result.summary["landings"]
    assert "Discards (t)" in (tmp_path / "out" / "report.html").read_text()

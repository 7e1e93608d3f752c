import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dlmodels
from dlmodels import InputError
from dlmodels.agepro.reading.file import read_agepro
from dlmodels.agepro.variation import TABLE_LENGTH, tabulate
from tests.references.marks import slow
from tests.references.projections import NUMBERS, plain_path, write_agepro


def column(result, quantity, statistic):
    return np.array([row[statistic] for row in result.summary[quantity]])


def test_a_path_equals_a_plain_projection(tmp_path):
    result, paths = dlmodels.project(write_agepro(tmp_path)), [plain_path(n) for n in NUMBERS]
    for name in paths[0]:
        both = np.array([path[name] for path in paths])
        np.testing.assert_allclose(column(result, name, "mean"), both.mean(axis=0), rtol=1e-7)
        np.testing.assert_allclose(column(result, name, "q99"), both.max(axis=0), rtol=1e-7)


def test_selectivity_is_rescaled_to_its_peak(tmp_path):
    lower = ["0 0", "0.05 0.3 0.5 0.5", "0.8 0.64 0.24 0.08", "0 0 0 0", "0 0 0 0"]
    usual, scaled = (
        dlmodels.project(write_agepro(tmp_path, **x)) for x in ({}, {"FISHERY": lower})
    )
    np.testing.assert_allclose(column(scaled, "catch", "mean"), column(usual, "catch", "mean"))


def test_schedules_are_cut_lognormals_drawn_once_or_yearly(tmp_path):
    rows = ["0 1", *["0.4 0.3 0.2 0.9"] * 3, "0.3 0 0.1 0.5"]
    scenario, generator = (
        read_agepro(write_agepro(tmp_path, NATMORT=rows)),
        np.random.default_rng(0),
    )
    variation = tabulate(scenario, generator, 128)
    row = {name: first for name, first, _ in variation.rows}
    assert row["spawning"] == row["january"] != row["mean"] == row["catch"]
    spread = np.log(1.25) ** 0.5
    whole = stats.lognorm(spread, scale=0.9 * np.exp(-(spread**2) / 2))
    table = variation.tables[variation.which[0, row["mortality"], 3], :TABLE_LENGTH]
    assert stats.kstest(table, lambda x: whole.cdf(x) / whole.cdf(1)).statistic < 1 / TABLE_LENGTH
    places = variation.places(generator, 50)
    assert (places[:, 1, row["maturity"]] == places[:, 0, row["maturity"]]).all()
    assert (places[:, 1, row["mortality"]] != places[:, 0, row["mortality"]]).mean() > 0.9


def test_each_recruitment_model_has_its_distribution(tmp_path):
    models = ["3", "1 2 6", "3", "0 10 40", "2 2", "1 1", "5 7", "80", "1200 30 0.25"]
    changes = {
        "GENERAL": ["2020 2023 1 4 5000 2 4 0 7"],
        "RECRUIT": [
            "1000 10 50",
            "3 14 15 5",
            "1 0 0 0",
            "0.25 0.75 0 0",
            "0 0 1 0",
            "0 0 0 1",
            *models,
        ],
        "HARVEST": ["0 0 0 0", "0 0 3 0", "0 0 0 0"],
    }
    result = dlmodels.project(write_agepro(tmp_path, **changes))
    mean, sd = (column(result, "recruits", key) / 1000 for key in ("mean", "sd"))
    under = column(result, "spawning_biomass", "q99")[2] < 800
    last = column(result, "spawning_biomass", "mean")[3]
    expected = [
        3,
        0.25 * 3 + 0.75 * 15,
        1 if under else 6,
        1200 * last / (300 + last) * np.exp(0.125),
    ]
    assert under and (abs(mean - expected) <= 4 * sd / 100 + [0, 0, 1e-9, 0.01 * mean[3]]).all()
    over = [*changes["RECRUIT"][:-2], "1", models[-1]]
    result = dlmodels.project(write_agepro(tmp_path, **changes | {"RECRUIT": over}))
    assert column(result, "recruits", "mean")[2] == pytest.approx(6000, abs=4 * 577 / 100)


def test_a_quota_that_cannot_be_taken_is_counted_and_kept(tmp_path):
    result = dlmodels.project(write_agepro(tmp_path, HARVEST=["0 1 0", "0.2 5000 0.1", "0.1 60 0"]))
    assert result.summary["short_paths"] == result.summary["paths"] == 2000
    assert "F of 4 gives. AGEPRO keeps such paths too" in result.summary["warnings"][0]
    assert column(result, "catch", "q99")[1] < 5000


def test_rebuilding_and_p_star_meet_their_chances(tmp_path):
    noisy = {"NATMORT": ["0 0", "0.4 0.3 0.2 0.2", "0.3 0.3 0.3 0.3"], "REFPOINT": ["700 0 0 0.4"]}

    def chance(result, name, year):
        table = result.tables["thresholds"].set_index(["quantity", "year"])
        return table.at[(name, year), "probability_above"]

    harvest = ["0 0 0", "0.2 0.3 0.3", "0.1 0.1 0.1"]
    result = dlmodels.project(
        write_agepro(tmp_path, **noisy, HARVEST=harvest, REBUILD=["2022 700 0 70"])
    )
    assert chance(result, "spawning_biomass", 2022) == pytest.approx(0.7, abs=0.002)
    assert "AGEPRO does not fish that year" in result.summary["warnings"][0]
    found = result.summary["rebuilding"]["fishing"]
    np.testing.assert_allclose(column(result, "fishing", "mean"), [0.3, found, found])
    result = dlmodels.project(
        write_agepro(tmp_path, **noisy, PSTAR=["2", "0.1 0.3", "0.4", "2021"])
    )
    assert chance(result, "fishing", 2021) == pytest.approx(0.3, abs=0.002)
    result = dlmodels.project(write_agepro(tmp_path, HARVEST=harvest, REBUILD=["2022 9e9 0 70"]))
    assert (
        result.summary["rebuilding"]["fishing"] is None
        and "even at an F" in result.summary["warnings"][0]
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"GENERAL": ["2020 2022 1 4 10 2 1 1 7"]},
            r"no \[DISCARD\] section",
        ),
        ({"GENERAL": ["2020 2022 0 3 10 2 1 0 7"]}, "first age of 0"),
        ({"RECRUIT": ["1 1 1", "9"]}, "no recruitment model 9"),
        ({"NATMORT": ["1 0", "m.dat"]}, "no file 'm.dat'"),
        ({"MARKOV": ["1"]}, r"\[MARKOV\]: this section is not supported"),
        ({"MATURITY": ["0 0", "0 0.4 0.9", "0 0 0 0"]}, "expected 4 number.* found 3"),
        ({"MATURITY": None}, r"no \[MATURITY\] section"),
        ({"MATURITY": ["0 0", "0 40 90 100", "0 0 0 0"]}, "40 is impossible"),
        ({"MATURITY": ["0 0", "0 0,4 0,9 1", "0 0 0 0"]}, "'0,4' is not a number"),
        ({"MATURITY": ["0 0", *["0 0.4 0.9 1"] * 3, "0 0 0 0"]}, "one too many"),
        ({"HARVEST": ["0 0 0", "0.2 250 0.1", "0.1 60 0"]}, "F above 5 is given for 2021"),
        ({"BOOTSTRAP": ["3 1000", "small.bsn"]}, "small.bsn, line 2.*should follow"),
        ({"BOOTSTRAP": ["2 1000", "other.bsn"]}, "no file 'other.bsn'"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        dlmodels.project(write_agepro(tmp_path, **changes))


def test_the_command_finds_its_bootstrap_and_repeats_from_its_folder(command, tmp_path):
    path = write_agepro(tmp_path, BOOTSTRAP=["2 1000", r"C:\Users\me\SMALL.BSN"])
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n\r\n"))
    code, out, _ = command("project", path, "--out", "first", "--json")
    summary = json.loads(out)
    assert (code, summary["format"]) == (0, 1)
    assert {"year", "mean", "sd"} <= summary["spawning_biomass"][0].keys()
    assert "Small &lt;stock&gt;" in (tmp_path / "first" / "report.html").read_text()
    again = dlmodels.project(tmp_path / "first" / "inputs" / "agepro.inp")
    assert again.summary["spawning_biomass"] == summary["spawning_biomass"]


def test_the_text_gives_the_main_tables_and_the_page_all_of_them(tmp_path):
    result = dlmodels.project(write_agepro(tmp_path, REFPOINT=["1 0 0 0"], PERC=["33"]))
    text, page = repr(result), result.report().html()
    for shown in ("Catch (t)", "33%", "Spawning biomass (t) over 1.00"):
        assert shown in text
        assert shown in page
    assert "Mean biomass (t)" not in text
    assert page.count(">Mean biomass (t)<") == page.count(">Catch (t)<") == 1


TITLES = {
    "spawning_biomass": "Spawning Stock Biomass",
    "january_biomass": "JAN-1 Stock Biomass",
    "mean_biomass": "Mean Biomass",
    "catch": "Combined Catch Biomass",
}


@pytest.mark.parametrize("number", [1, *slow(2, 3)])
def test_the_examples_match_agepro(shared, number):
    result = dlmodels.project(shared / f"data/new-england/as-found/agepro/Example{number}.INP")
    text = (shared / f"reference/forecasting/agepro/Example{number}.out").read_text()
    count, years = result.summary["paths"], len(result.summary["catch"])
    # A solved F or catch has a Monte Carlo error of its own, which the later years inherit.
    kept = {1: years, 2: 4, 3: 1}[number]
    for name, title in TITLES.items():
        block = text[re.search(f"^{title} +x", text, re.MULTILINE).end() :]
        rows = re.findall(r"^\d{4} +([\d.]+) +([\d.]+) *$", block, re.MULTILINE)[:kept]
        mean, sd = 1000 * np.array(rows, float).T
        error = sd * np.sqrt(2 / count) + 0.05  # AGEPRO prints to 0.1 t
        assert (abs(column(result, name, "mean")[:kept] - mean) < 4 * error).all(), name
        assert (abs(column(result, name, "sd")[:kept] - sd) < 4 * error).all(), name
    if number == 2:
        catches = pd.DataFrame(result.summary["p_star"]["catches"])["catch"]
        # The catch at that F has an SD near 700 t, and these quantiles 1.25 to 1.7 of its errors.
        np.testing.assert_allclose(
            catches, [1780, 1998, 2176, 2332, 2497], atol=4 * 1.7 * 700 * 0.0141
        )
    if number == 3:
        # Biomass in 2020 falls 3.2% for each 0.01 of F, and its quartile is known to 0.5%.
        assert result.summary["rebuilding"]["fishing"] == pytest.approx(0.0445, abs=4 * 0.0016)

import json
import math

import numpy as np
import pandas as pd
import pytest

import dlmodels
from tests.references import other_tools as tools
from tests.references.marks import slow
from tests.references.other_tools import catch_of, imported


@pytest.mark.parametrize("european", [False, True])
def test_dlmtool(tmp_path, european):
    text = tools.DLMTOOL.replace(",", ";").replace(".", ",") if european else tools.DLMTOOL
    stock, said = imported(tmp_path, {"toy.csv": text})
    assert (stock.name, catch_of(stock), stock.advice_year) == ("Toy", {"all": [10, 0, 30]}, 2005)
    assert stock.indices[["year", "value"]].to_numpy().tolist() == [[2003, 4], [2004, 3]]
    assert list(stock.indices["log_se"]) == pytest.approx([math.sqrt(math.log(1.04))] * 2)
    priors = stock.settings["priors"]
    assert priors["natural_mortality"] == pytest.approx({"mean": 0.2, "log_sd": 0.472381})
    assert priors["status"] == {"mean": 0.7, "sd": 0.06, "year": 2004}
    assert stock.settings["biology"]["age_at_maturity"] == math.floor(10 * math.log(2) - 1)
    assert "Mean length" in said and "in 2001, beyond the catch" in said and "CAA" not in said


def test_jabba_whatever_the_order_of_its_files(tmp_path):
    files = {name.replace("catch", "land"): text for name, text in reversed(tools.JABBA.items())}
    stock, said = imported(tmp_path, files, natural_mortality=0.2)
    assert catch_of(stock) == {"Lines": [0, 5, 6], "Nets": [10, 20, 30]}
    assert stock.indices[["index", "year", "value", "log_se"]].to_numpy().tolist() == [
        *(["Effort", 2001, 2, 0.3], ["Effort", 2002, 1, 0.3]),
        *(["SE_Japan", 2002, 1.5, 0.1], ["SE_Japan", 2003, 1.2, 0.2]),
    ]
    assert "not above zero" in said and "median error" in said and "as you gave it" in said


def test_cmsy_gives_a_folder_for_each_stock_and_reports_a_bad_one(command, tmp_path):
    files = tools.write(tmp_path / "in", tools.CMSY)
    code, printed, error = command("import", *files, "--out", "a", "--json")
    assert code == 0 and "'bad' was not imported" in error and "missing in 2002" in error
    places = {row["name"]: row["file"] for row in json.loads(printed)["stocks"]}
    assert places == {"a/b": "a-b/stock.toml", "a b": "a-b-2/stock.toml"}
    stock = dlmodels.read_stock("a/a-b/stock.toml")
    assert catch_of(stock) == {"all": [10, 20]} and list(stock.indices["value"]) == [5, 4]
    status = {"dist": "uniform", "lower": 0.1, "upper": 0.4, "year": 2002}
    assert stock.settings["priors"]["status"] == status
    assert "Fmsy of 0.2" in " ".join((tmp_path / "a/a-b/stock.toml").read_text().split())
    assert command("import", *files, "--out", "a")[0] == 2
    assert command("import", *files, "--stock", "bad", "--out", "b")[0] == 2


def test_asap(tmp_path):
    stock, said = imported(tmp_path, {"toy.dat": tools.ASAP})
    assert catch_of(stock) == {"All boats": [110, 200]}
    assert stock.indices[["index", "year", "month", "units"]].to_numpy().tolist() == [
        ["Fall", 2002, 7, "numbers"]
    ]
    biology = stock.settings["biology"]
    assert biology["female"]["weight"] == {"at_age": [0, 0.5, 1.5, 2.5], "mid_year": [0, 1, 2, 3]}
    assert (biology["age_at_maturity"], biology["maturity"]["at_age"]) == (2, [0, 0, 0.6, 1])
    assert stock.settings["priors"]["natural_mortality"] == {"median": 0.2}
    assert "'Young', which is of age class 1 alone" in said


@pytest.mark.parametrize("files", [tools.SYNTHESIS, tools.OLD_SYNTHESIS], ids=["3.30", "3.24"])
def test_both_formats_of_stock_synthesis(tmp_path, files):
    stock, said = imported(tmp_path, files, fixed=True)
    keys = stock.settings
    assert catch_of(stock) == {"Nets": [10, 0, 30]} and "'Anglers' is in numbers" in said
    assert pd.read_csv(tmp_path / "out" / "catch_in_numbers.csv")["thousand_fish"].sum() == 4
    assert stock.indices.drop(columns="index").to_numpy().tolist() == [
        *([2001, 7, 9, 0.25, "numbers"], [2003, 7, 6, 0.25, "numbers"])
    ]
    assert {name: prior["value"] for name, prior in keys["priors"].items()} == pytest.approx(
        {"natural_mortality": 0.2, "steepness": 0.7, "status": 0.5}
        | {"natural_mortality_male": 0.2 * math.exp(0.1)},
        rel=1e-5,
    )
    assert keys["biology"]["male"]["lengths"] == pytest.approx([20, 60 * math.exp(-0.1)], rel=1e-5)
    weights = [keys["biology"][sex]["weight"] for sex in ("female", "male")]
    assert weights == [{"a": 1e-5, "b": 3}, {"a": 2e-5, "b": 2.9}]
    curve = {"length50": 30, "length95": 38}
    assert keys["index"] == {"Survey": {"extra_sd": {"value": 0.15}, "selectivity": curve}}
    assert (keys["advice"]["spr_target"], keys["advice"]["buffer"]) == (0.45, 0.9)
    assert "2 parameters that the model estimates are at their starting values" in said


def test_a_report_gives_estimates_and_turns_numbers_into_weight(tmp_path):
    report = {"Report.sso": tools.synthesis_report()}
    stock, said = imported(tmp_path, tools.SYNTHESIS | report)
    assert catch_of(stock) == {"Anglers": [0, 9, 0], "Nets": [10, 0, 30]}
    assert stock.settings["priors"]["natural_mortality"] == {"median": 0.2}
    assert "1 fixed parameters differ" in said
    assert stock.settings["fleet"]["Nets"]["selectivity"] == {"length50": 33, "length95": 41}
    other = tools.synthesis_report().replace("-99 99", "-9 99")
    with pytest.raises(dlmodels.InputError, match="not those of"):
        imported(tmp_path, tools.SYNTHESIS | {"Report.sso": other})
    for old, new in (("2001 1 1 10", "2001 1 1 15"), ("2001 2003 1 12", "2001 2004 1 12")):
        updated = {"toy.dat": tools.SYNTHESIS["toy.dat"].replace(old, new)}
        with pytest.raises(dlmodels.InputError, match="its years or catch of 'Nets' are not"):
            imported(tmp_path, tools.SYNTHESIS | report | updated)


def test_a_depletion_survey_that_is_not_fitted_is_not_the_status(tmp_path):
    control = tools.SYNTHESIS["toy.ctl"].replace("-9999 1 1 1 1", "1 4 1 0 1\n-9999 1 1 1 1")
    stock, said = imported(tmp_path, tools.SYNTHESIS | {"toy.ctl": control})
    assert "status" not in stock.settings["priors"] and "'Status', whose lambda is 0" in said


def test_what_cannot_be_represented_is_named_and_stops_the_methods_that_need_it(tmp_path):
    control = tools.SYNTHESIS["toy.ctl"].replace("0\n2 # offsets", "1 -1 0\n2")
    stock, said = imported(tmp_path, tools.SYNTHESIS | {"toy.ctl": control})
    assert "hermaphroditism cannot be represented" in said
    assert "biology.maturity" in dlmodels.check(stock).summary["methods"]["sss"]["lacks"]


def test_catch_that_is_all_in_numbers_stays_so_and_rules_out_sss(tmp_path):
    data = tools.SYNTHESIS["toy.dat"].replace("1 1 0 Nets", "1 2 0 Nets")
    stock, _ = imported(tmp_path, tools.SYNTHESIS | {"toy.dat": data})
    assert stock.units == "thousand fish"
    with pytest.raises(dlmodels.InputError, match="needs the catch in weight"):
        dlmodels.Model(stock, "sss")


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a.csv": "year,catch\n2001,1\n"}, "cannot tell which tool"),
        ({"a.rdat": "structure(list())"}, "ASAP's output"),
        ({"a.csv": tools.DLMTOOL.replace("10,0,30", "10,NA,30")}, "missing in 2003"),
        ({"a.csv": tools.DLMTOOL.replace("M,0.2,,", "M,0.2,0.3,")}, "line 8, column 3"),
        ({"a.dat": tools.ASAP.replace("2 2001 3", "2 2001 4")}, r"a\.dat, line \d+"),
        ({"starter.ss": "none.dat\nnone.ctl"}, "'none.dat' is not in"),
    ],
)
def test_bad_files_are_refused(tmp_path, files, message):
    with pytest.raises(dlmodels.InputError, match=message):
        imported(tmp_path, files)


RUNS = ["flatfish_pope", "flatfish_shepherd", "rockfish_two_fleets", "xsss_package_example"]


@pytest.mark.parametrize("run", ["sss_package_example", *slow(*RUNS)])
def test_an_imported_run_reproduces_its_spawning_output_and_ofl(shared, run):
    folder = shared / "reference" / "stock-synthesis" / run
    if run in RUNS:
        result = dlmodels.import_stocks(folder, fixed=True)
    else:  # as it was found, with no report
        result = dlmodels.import_stocks(shared / "data/west-coast/as-found/sss_example_v3.30")
    ours = dlmodels.assess(*result.stocks.values(), draws=2)
    theirs = pd.read_csv(folder / "timeseries.csv", index_col="year")
    output, ofl = ours.trajectories().loc["biomass", "median"], ours.advice()["ofl"]
    # Stock Synthesis prints six figures, and meets its depletion survey to about 1e-5.
    np.testing.assert_allclose(output, theirs["spawning_output"][output.index], rtol=1e-4)
    np.testing.assert_allclose(ofl, theirs["OFL"][ofl.index], rtol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["blackgill_2017", "petrale_2019", "sablefish_2011", "yelloweye_2017"]
)
def test_real_models_give_the_indices_that_were_taken_from_their_reports(shared, name):
    (folder,) = (shared / "data/west-coast/as-found").glob(f"{name}*")
    (stock,) = dlmodels.import_stocks(folder).stocks.values()
    theirs = dlmodels.Stock(indices=shared / "data/west-coast" / name / "indices.csv").indices
    columns = ["year", "value"]
    np.testing.assert_allclose(stock.indices[columns], theirs[columns], rtol=1e-5)

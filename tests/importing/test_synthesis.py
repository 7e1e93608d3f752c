"""Stock Synthesis's options, one at a time.

The figures are from runs of release 3.30.18 on the same files. It prints six figures and meets its
depletion survey to about 1e-5. Its ramp has a floor of 1e-4, which the tolerance allows for.
"""

import dataclasses
import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dlmodels
from dlmodels.importing.synthesis.model import read_synthesis
from tests.references import synthesis
from tests.references.synthesis import line, lines, survey, write_model
from tests.references.synthesis_variants import CARRIED, DEPLETED, END, NAMED, TWO_FLEETS

RUNS = pd.read_csv(Path(synthesis.__file__).with_name("synthesis_runs.csv"), index_col="variant")


@pytest.fixture
def imported(tmp_path):
    """From changes to the stock, with all that the import says."""

    def build(changes, fixed=True):
        draft = read_synthesis([write_model(tmp_path / "model", changes)], fixed)
        return draft.finish(), " ".join(draft.assumed + draft.left_out)

    return build


def advice_of(stock):
    result = dlmodels.assess(stock, "sss", draws=2)
    return result.summary["quantities"]["b0"]["median"], result.advice()


def test_the_quickest_model_gives_the_programs_b0_status_and_ofl(imported):
    model = dlmodels.Model(imported(CARRIED["Pope"])[0], "sss")
    found = model.run(model.draw_priors(1)).quantities
    ours = [found[name][0] for name in ("b0", "current_status", "ofl")]
    np.testing.assert_allclose(ours, RUNS.loc["Pope", ["b0", "status", "ofl"]], rtol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("name", CARRIED)
def test_an_option_that_is_carried_over_gives_the_programs_numbers(imported, name):
    b0, advice = advice_of(imported(CARRIED[name])[0])
    ours = [b0, *advice[["status", "ofl", "catch"]].iloc[0], advice["catch"].iloc[2]]
    np.testing.assert_allclose(ours, RUNS.loc[name], rtol=2e-4)


@pytest.mark.parametrize(
    ("name", "reported"),
    [
        (
            "double normal with bin codes",
            [1e-06, 1e-06, 1e-06, 0.632616, 0.758063, 0.758063, 0.758063],
        ),
        (
            "double normal from the first data bin",
            [0.0154487, 0.100893, 0.119203, 0.485944, 1.0, 0.988132, 0.731059],
        ),
    ],
)
def test_a_double_normal_is_the_programs_curve(imported, name, reported):
    curve = imported(CARRIED[name])[0].settings["fleet"]["Trawl"]["selectivity"]["at_length"]
    np.testing.assert_allclose(np.take(curve, [2, 9, 10, 12, 19, 22, 30]), reported, rtol=2e-5)


def test_status_is_the_depletion_survey_over_its_q_and_catch_is_over_its_multiplier(imported):
    stock, _ = imported(CARRIED["depletion q"] | CARRIED["catch multiplier"])
    assert stock.settings["priors"]["status"]["value"] == pytest.approx(0.3 * math.exp(0.5), 1e-5)
    np.testing.assert_allclose(stock.catch["catch"], np.divide(synthesis.CATCH, 0.8))


def test_a_plain_model_leaves_nothing_out(tmp_path):
    draft = read_synthesis([write_model(tmp_path)], True)
    assert draft.left_out == [] and len(draft.assumed) == 4
    assert re.search("steers the search.*the jitter", " ".join(draft.no_effect))


@pytest.mark.slow
def test_bounds_on_r0_are_named_only_if_they_keep_the_run_from_its_status(imported):
    assert "bounds on ln R0" in imported({"R0": line(6.5, 1, (4, 7))})[1]
    assert "bounds on ln R0" not in imported({"R0": line(8.5, 1, (7, 10))})[1]


@pytest.mark.slow
def test_the_limit_on_fmsy_is_named_only_if_it_binds(imported):
    steep = {"steepness": line(1, bounds=(0.2, 1)), "biomass target": 0.5}
    assert "limit on Fmsy" in imported({"basis": 2} | steep)[1]
    assert "limit on Fmsy" not in imported({"basis": 2})[1]


def test_an_option_that_is_not_carried_over_is_named(imported):
    plain = imported({})[1]
    unnamed = [
        name
        for name, (changes, pattern) in NAMED.items()
        if re.search(pattern, plain) or not re.search(pattern, imported(changes)[1])
    ]
    assert unnamed == []


@pytest.mark.parametrize(("label", "value"), [("spawning month", 7), ("areas", 2)])
def test_a_note_gives_the_line_on_which_its_option_stands(imported, label, value):
    moves = {"settlement": "1 1 1 0\n0"} if label == "areas" else {}
    at = list(synthesis.DATA).index(label) + 1
    assert f"{label}, which is {value} (data.ss, line {at})" in imported({label: value} | moves)[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "acl"),
    [
        ({"anchor": 3, "top": 0.8, "bottom": 0.2}, 63.9156),
        ({"anchor": 3, "top": 1, "bottom": 0.25}, 55.4846),
        ({"anchor": 2, "top": -1, "bottom": 0.25}, 55.4846),
        ({"top": -1, "bottom": 0.05}, 62.0442),
    ],
)
def test_a_ramp_can_be_anchored_on_bmsy(imported, changes, acl):
    """The runs had these ramps as shares of B0, from the program's Bmsy / B0 of 0.282403."""
    stock, said = imported(DEPLETED | changes)
    assert advice_of(stock)[1]["acl"].iloc[0] == pytest.approx(acl, rel=5e-4)
    assert "anchored on Bmsy, which is 0.2824 of B0" in said


def test_the_anchor_is_not_read_in_a_release_that_ignores_it(imported):
    stock, _ = imported({"benchmarks": "#V3.30.21\n1", "anchor": 3})
    assert stock.settings["advice"]["control_rule"] == "40-10"


LAYOUTS = {
    "Do_MSY = 5": {"MSY": "5\n1\n1 0 1 1\n-9999 1 1 1"},
    "a list of years": {
        "averaged years": "-12345\n10 1 -3 0\n11 1 0 0\n-9999 -1 -1 -1",
        "forecast selectivity": "",
    },
    "no switch for selectivity": {"forecast selectivity": ""},
    "a value on each line": {"averaged years": "\n".join("000000"), "benchmark years": "0\n" * 10},
    "a custom report and a seed": {"report": "3\n-101\n-20\n-999", "end of starter": "7\n1\n3.30"},
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_the_layouts_of_other_releases_give_the_same_stock(imported, name):
    (stock, said), (plain, usual) = imported(LAYOUTS[name]), imported({})
    assert (stock.settings, said) == (plain.settings, usual)


@pytest.mark.parametrize(
    ("changes", "pattern"),
    [
        ({"MSY": "5\n4\n1 20 1 1\n-9999 1 1 1", "basis": 2}, r"MSY option \(Do_MSY\), which is 5"),
        ({"bottom": "-0.1\n0.2"}, "protection level"),
        (
            TWO_FLEETS
            | {"averaged years": "-12345\n11 1 -4 0\n-9999 -1 -1 -1", "forecast selectivity": ""},
            "years of relative F, 2012 to 2016",
        ),
        ({"fixed catches": "", "end of forecast": ""}, "rest of forecast.ss"),
    ],
)
def test_options_of_later_releases_and_a_missing_end_are_named(imported, changes, pattern):
    assert re.search(pattern, imported(changes)[1])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rebuilder": "0 -1 -1 1"}, r"forecast\.ss, line \d+"),
        ({"trawl curve": lines(34, -1.5, 4, 4.8, -999)}, "expected more parameters"),
        ({"age curve": line(1)}, "more parameters of selectivity"),
        ({"status ln q": ""}, "another parameter of q"),
        ({"trawl pattern": "15 0 0 2"}, "must mirror an earlier fleet"),
        ({"trawl pattern": "77 0 0 0"}, "pattern 77"),
        ({"end of catch": "2003 1 -1 267 0.01\n-9999 0 0 0 0"}, r"line \d+.*row for fleet -1"),
    ],
)
def test_a_file_that_is_out_of_step_is_refused(imported, changes, message):
    with pytest.raises(dlmodels.InputError, match=message):
        imported(changes)


def test_observations_after_the_retrospective_year_are_dropped_and_the_catch_stays(imported):
    stock, said = imported({"retrospective": -4, "depletion": "2012 1 3 0.3 1e-4"})
    assert list(stock.indices["year"]) == [2008, 2011] and stock.advice_year == 2017
    assert "the retrospective year, 2012" in said


def test_the_extra_sd_of_a_normal_index_is_in_its_own_units(imported):
    stock, _ = imported(
        {"acoustic units": "2 1 -1 0", "survey": survey(se=300)}
        | {"acoustic q": "2 1 0 1 0 0", "acoustic ln q": f"{line(0.9, 2)}\n{line(120)}"}
    )
    cvs = 420 / stock.indices["value"]
    np.testing.assert_allclose(stock.indices["log_se"], np.sqrt(np.log1p(cvs**2)))
    assert "extra_sd" not in stock.settings["index"]["Acoustic"]


def test_the_last_lambda_that_applies_divides_the_whole_variance(imported):
    stock, _ = imported(
        {"lambda phase": 2, "lambdas": f"1 2 1 0 1\n1 2 2 4 1\n1 2 3 9 1\n{END}"}
        | {"adjustments": "1 2 0.05\n-9999 1 0"}
        | {"acoustic q": "2 1 0 1 0 1", "acoustic ln q": lines(0, 0.1)}
    )
    assert set(stock.indices["log_se"]) == {0.15}
    assert stock.settings["index"]["Acoustic"]["extra_sd"] == {"value": 0.05}


@pytest.mark.parametrize(
    ("changes", "month"),
    [
        ({"survey": survey(month=10), "acoustic units": "2 30 0 0"}, 1),
        ({"survey": survey(month=1004)}, 4),
        (TWO_FLEETS | {"survey": survey(month=3)}, 7),
        (TWO_FLEETS | {"survey": survey(month=1003)}, 3),
    ],
)
def test_the_month_of_an_index(imported, changes, month):
    assert set(imported(changes)[0].indices["month"]) == {month}


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"survey": survey(month=6)}, ["The timing of growth"]),
        ({"survey": survey(month=4)}, ["The timing of growth"]),
        ({"survey": survey(month=4), "subseasons": 4}, []),
        ({"survey": survey(month=1)}, []),
        ({"survey": survey(month=6), "acoustic units": "2 30 0 0"}, []),
        (TWO_FLEETS | {"survey": survey(month=3)}, ["The season-long timing"]),
        (TWO_FLEETS | {"survey": survey(month=1007)}, []),
    ],
)
def test_an_index_that_sees_other_fish_than_in_the_model_is_named(imported, changes, named):
    said = imported(changes)[1]
    assert re.findall(r"(The [a-z -]*timing[a-z -]*) (?:of|for) index 'Acoustic'", said) == named


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, 1196.65),
        ({"acoustic units": "2 30 0 0"}, 534.184),
        (
            {"acoustic units": "2 0 0 0", "acoustic age pattern": "0 0 0 0"}
            | {"acoustic curve": lines(8, 7)},
            4404.18,
        ),
    ],
)
def test_an_index_with_a_fixed_q_expects_what_the_program_does(imported, changes, expected):
    stock, _ = imported({"acoustic q": "2 1 0 0 0 0", "acoustic ln q": line(-0.4)} | changes, False)
    point = {"natural_mortality": 0.22, "steepness": 0.7, "status": 0.3}
    q = stock.settings["index"]["Acoustic"]["q"]["value"]
    point |= {"extra_sd[Acoustic]": 0, "q[Acoustic]": q}
    seen = dlmodels.Model(stock, "xsss").run(point).index_fit["abundance"][0, 0]
    assert q * seen == pytest.approx(expected, rel=1e-4)


def test_a_normal_prior_on_the_log_of_q_is_kept(imported):
    changes = {"acoustic q": "2 1 0 0 0 0", "acoustic ln q": line(0, 2, prior="-0.5 0.3 6")}
    q = imported(changes)[0].settings["index"]["Acoustic"]["q"]
    assert (q["median"], q["log_sd"]) == (pytest.approx(math.exp(-0.5), rel=1e-5), 0.3)


def test_a_depletion_survey_that_floats_is_relative_to_its_first_value(imported):
    changes = {"status q": "3 1 2 0 0 1", "status ln q": line(-2)}
    changes["depletion"] = "2001 1 3 2 1e-4\n2016 1 3 0.7 1e-4"
    assert imported(changes)[0].settings["priors"]["status"]["value"] == 0.35


SILENT = {
    *("screen", "report", "other outputs", "new files", "thinning", "years with SDs"),
    *(
        "summary age",
        "depletion basis",
        "SPR basis",
        "F units",
        "F basis",
        "MCMC detail",
        "SD offset",
    ),
    *("more SDs", "end of control", "rebuilder", "soft bounds", "jitter"),
    # These act only on something that this model lacks.
    *("all priors", "last phase", "recruits by area", "options for changes"),
    *("unused in growth", "options of the curve", "years of deviations", "ballpark"),
    *("cohort growth", "sigma R", "autocorrelation"),
    *("lambda phase", "tag parameters", "benchmark years", "benchmark F", "F multiplier"),
    *("averaged years", "forecast selectivity", "loops", "first loop with deviations", "anchor"),
    *("first year of caps", "basis of caps", "basis of catches"),
    *("settlement", "retrospective", "forecast recruitment"),
    # R0 and a floating q are found here, as they are there. The rest are the fleets' numbers.
    *("R0", "acoustic ln q", "trawl units", "acoustic units", "status units"),
}


@pytest.mark.slow
def test_a_change_to_any_other_line_changes_the_stock_or_its_notes(tmp_path):
    """Each line in turn has 1 added to its first value, or to the value of its parameter."""

    def outcome(changes):
        try:
            draft = read_synthesis([write_model(tmp_path, changes)], True)
        except dlmodels.InputError:
            return None
        return repr(dataclasses.replace(draft, no_effect=[]))

    plain, silent = outcome({}), set()
    for label, text in synthesis.LINES.items():
        words = re.split(r"(\s)", str(text))
        if re.fullmatch(r"-?[\d.e-]+", words[0]) and words[0] != "-9999":
            at = 4 if len(str(text).split("\n")[0].split()) == 14 else 0
            words[at] = f"{float(words[at]) + 1:g}"
            if outcome({label: "".join(words)}) == plain:
                silent.add(label)
    assert silent == SILENT

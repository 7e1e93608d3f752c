import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dlmodels
from dlmodels.assessment.comparison.differences import data_changes
from tests.references.stocks import TOY_CATCH, catch_frame, fitted_stock, toy_indices, toy_stock


def test_the_command_overlays_saved_results(command, toy_result):
    toy_result.save("base")
    dlmodels.assess(toy_stock(priors={"status": 0.2}), "dcac", draws=2000).save("average")
    labels = ("--label", "<b>base", "--label", "=average")
    code, output, _ = command("compare", "base", "average", *labels, "--out", "both", "--json")
    summary = json.loads(output)
    assert (code, summary["warnings"]) == (0, [])
    assert summary["results"][0]["quantities"] == toy_result.summary["quantities"]
    report = Path("both/report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;base" in report
    assert "<b>" not in report
    assert "priors.status" in report
    assert set(pd.read_csv("both/quantities.csv")["result"]) == {"<b>base", "'=average"}
    assert command("compare", "base", "average", "--out", "both")[0] == 2
    assert (
        "holds an assessment" in command("compare", "base", "base", "--out", "base", "--force")[2]
    )
    assert "two or more" in command("compare", "base")[2]


def test_results_that_may_not_be_of_one_stock_are_flagged(toy_result):
    other = dlmodels.assess(toy_stock(2 * TOY_CATCH[:-1], name="Other"), draws=200)
    comparison = dlmodels.compare([toy_result, other])
    assert list(comparison.results) == ["DB-SRA (1)", "DB-SRA (2)"]
    warnings = " ".join(comparison.summary["warnings"])
    for phrase in ("one stock", "different years", "different catches"):
        assert phrase in warnings
    with pytest.raises(dlmodels.InputError, match="different units"):
        dlmodels.compare([toy_result, dlmodels.assess(toy_stock(units="kg"), draws=200)])


def test_an_update_is_compared_in_the_newer_year(toy_result):
    newer = dlmodels.assess(toy_stock(np.append(TOY_CATCH, 3.0)), draws=500)
    comparison = dlmodels.compare({"old": toy_result, "new": newer})
    summary = comparison.summary
    old, new = (row["compared"] for row in summary["results"])
    assert (summary["year"], old["basis"], new["basis"]) == (2012, "projected", "assessed")
    assert old["ofl"]["median"] == toy_result.advice().loc[2012, "ofl"]
    assert new["ofl"]["median"] == pytest.approx(newer.draws()["ofl"].median())
    printed = repr(comparison)
    assert "Catch: 2011 added." in printed and printed.split("Warning")[0].count("2012") == 2


def test_a_year_that_no_projection_reaches_is_compared_in_hindsight(toy_result, tmp_path):
    older = dlmodels.assess(toy_stock(TOY_CATCH[:-2], advice={"projection_years": 1}), draws=500)
    comparison = dlmodels.compare({"old": older, "new": toy_result})
    compared = comparison.summary["results"][1]["compared"]
    past = toy_result.trajectories().loc[("catch_at_fmsy", 2009), "median"]
    assert (compared["year"], compared["ofl"]["median"]) == (2009, pytest.approx(past))
    page = (comparison.save(tmp_path / "both") / "report.html").read_text(encoding="utf-8")
    assert "2009-2010 added" in page.split("Data that differ")[1]


def test_changes_to_the_data_are_named_by_series_and_year():
    indices = toy_indices().query("year != 1980")
    indices = indices.assign(log_se=indices["log_se"].mask(indices["year"] == 1994, 0.5))
    catch = catch_frame(np.where(np.arange(40) == 4, 1.0, TOY_CATCH))
    assert data_changes(fitted_stock(), fitted_stock()) == {}
    assert data_changes(fitted_stock(), fitted_stock(catch=catch, indices=indices)) == {
        "catch": "1975 revised",
        "index 'cpue'": "1980 dropped",
        "index 'survey'": "1994 revised",
    }
    assert data_changes(fitted_stock(), toy_stock())["index 'cpue'"] == "left out"

import json
from pathlib import Path

import pandas as pd
import pytest

import dlmodels
from tests.references.stocks import TOY_CATCH, toy_stock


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

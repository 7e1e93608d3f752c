import json
import tomllib
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

from dlmodels.priors.status.paper import paper_stocks
from tests.references.evidence import normal_profiles, psa_scores, recruit_series

HOSTILE = "=<script>$x$"
CASES = {
    "status": (paper_stocks(), "status --vulnerability 2.1 --year 2000 --table"),
    "psa": (psa_scores().assign(stock="One"), "psa"),
    "profile": (normal_profiles([0, 1, 2], [1, 1, 1], 21), "steepness"),
    "bayes": (
        recruit_series(3),
        "steepness --method bayes --sampler quadrature --mu-prior flat-steepness",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_folder_repeats_its_run_and_keeps_names_as_text(command, monkeypatch, case):
    table, arguments = CASES[case]
    table.replace(table["stock"].iloc[0], HOSTILE).to_csv("t.csv", index=False)
    code, out, _ = command("prior", *arguments.split(), "t.csv", "--out", "out")
    summary = json.loads(Path("out/summary.json").read_text())
    assert (code, summary["format"]) == (0, 1)
    assert summary["line"] in out.splitlines()
    assert tomllib.loads(summary["line"])[summary["parameter"]]["mean"] == summary["mean"]
    report = Path("out/report.html").read_text()
    assert "&lt;script&gt;" in report
    assert "<script>" not in report
    assert pd.read_csv("out/inputs/table.csv")["stock"][0] == f"'{HOSTILE}"
    if case == "status":
        with xr.open_datatree("out/posterior.nc") as data:
            assert data["leave_one_out"]["sigma"].sizes["left_out"] == 17

    monkeypatch.chdir("out")
    again = json.loads(command(*summary["command"].split()[1:], "--json", "--out", "again")[1])
    assert again | {"warnings": None} == summary | {"warnings": None}


def test_force_replaces_only_what_an_earlier_analysis_wrote(command):
    psa_scores().to_csv("stocks.csv", index=False)
    code, _, error = command("prior", "psa", "stocks.csv", "--out", ".", "--force")
    assert (code, Path("summary.json").exists()) == (2, False)
    assert "stocks.csv is not from an earlier run" in error
    assert command("prior", "psa", "stocks.csv", "--out", "out")[0] == 0
    Path("out/notes.txt").write_text("mine")
    mortality = "prior", "mortality", "--max-age", 60, "--out", "out"
    assert command(*mortality)[0] == 2
    assert "median = 0.09" in command(*mortality, "--force")[1]
    names = {path.name for path in Path("out").rglob("*.*")}
    assert names == {"notes.txt", "summary.json", "report.html", "run.json"}
    assert "not an assessment" in command("compare", "out", "out")[2]

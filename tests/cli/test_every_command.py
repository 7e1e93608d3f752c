"""Every command runs to its end, prints its answer and saves its report."""

import json
import re
from pathlib import Path

import pytest
import tomli_w

import dlmodels
from tests.references import other_tools
from tests.references.evidence import normal_profiles, psa_scores
from tests.references.marks import slow
from tests.references.projections import write_agepro
from tests.references.state_space import LAST, surveyed_stock
from tests.references.stocks import TOY_CATCH, catch_frame
from tests.references.studies import toy_study

STOCK = """
catch = "catch.csv"
biology.age_at_maturity = 5
priors.natural_mortality.mean = 0.15
"""

# For each command: its arguments, words that it must print, and a table that it must save.
RUNS = {
    "assess": ("stock.toml --draws 3000", "OFL", "advice.csv"),
    "batch": ("stocks.csv --catch catches.csv", "Ling", "summary.csv"),
    "check": ("stock.toml", "1971", "methods.csv"),
    "import": ("dlmtool.csv", "Toy", "notes.csv"),
    "compare": ("first second", "OFL", "quantities.csv"),
    "diagnose": ("stock.toml --method dcac", "Draws kept", "checklist.csv"),
    "sensitivity": ("stock.toml --draws 1000", "OFL", "shares.csv"),
    "forecast": ("surveys.csv --model level", "spring", "indices.csv"),
    "update": ("earlier --indices later.csv", "What moved", "changes.csv"),
    "hindcast": ("surveys.csv --model level --origins 2", "level", "scores.csv"),
    "project": ("small.inp", "2022", "quantities.csv"),
    "init": ("catch.csv --out new.toml", "new.toml", None),
    "mse": ("study.toml --method dcac", "Overfished", "measures.csv"),
    "tune": ("study.toml --method dcac --limit 0.2", "(?i)buffer", "tuned.csv"),
    "devices": ("", "(?i)cpu|gpu", None),
    "prior status": ("--vulnerability 2.1", "status = {", "curves.csv"),
    "prior steepness": ("profiles.csv", "steepness = {", "stocks.csv"),
    "prior mortality": ("--max-age 60", "natural_mortality = {", None),
    "prior psa": ("scores.csv", "status = {", "stocks.csv"),
}
WITHOUT_FOLDER = ("init", "devices")
QUICK = ("init", "devices", "prior mortality")


def commands_under(command, *group):
    """The commands that `--help` lists, with each group replaced by its members."""
    code, text, _ = command(*group, "--help")
    assert code == 0
    names = re.findall(r"^  (\S+)", text.partition("\nCommands:\n")[2], re.MULTILINE)
    if not names:
        return [" ".join(group)]
    return [found for name in names for found in commands_under(command, *group, name)]


def test_every_command_has_a_run_here(command):
    assert sorted(commands_under(command)) == sorted(RUNS)


def write_inputs(name):
    """The files that the runs name, and the earlier results that `name` starts from."""
    indices = surveyed_stock(LAST + 1).indices
    tables = {
        "catch.csv": catch_frame(TOY_CATCH),
        "catches.csv": catch_frame(TOY_CATCH).assign(stock="Ling"),
        "surveys.csv": indices[indices["year"] <= LAST],
        "later.csv": indices[indices["year"] > LAST],
        "profiles.csv": normal_profiles([0, 1, 2], [1, 1, 1], 21),
        "scores.csv": psa_scores(),
    }
    for file, table in tables.items():
        table.to_csv(file, index=False)
    Path("stock.toml").write_text(STOCK)
    Path("stocks.csv").write_text("stock,m,method\nLing,0.15,dcac\n")
    Path("dlmtool.csv").write_text(other_tools.DLMTOOL)
    Path("study.toml").write_text(tomli_w.dumps(toy_study()))
    write_agepro(Path())
    if name == "compare":
        dlmodels.assess("stock.toml", draws=3000).save("first")
        dlmodels.assess("stock.toml", "dcac").save("second")
    if name == "update":
        dlmodels.forecast(dlmodels.Stock(indices="surveys.csv"), model="level").save("earlier")


@pytest.mark.parametrize("name", [*QUICK, *slow(*(name for name in RUNS if name not in QUICK))])
def test_a_command_succeeds(command, name):
    arguments, words, table = RUNS[name]
    write_inputs(name)
    out = () if name in WITHOUT_FOLDER else ("--out", "out")
    code, printed, error = command(*name.split(), *arguments.split(), *out)
    assert code == 0, error
    assert re.search(words, printed), printed
    assert not re.search(r"\bnan\b", printed, re.IGNORECASE), printed
    if out:
        assert json.loads(Path("out/summary.json").read_text(encoding="utf-8"))
        assert list(Path("out").glob("*.html"))
    if table:
        assert len(Path("out", table).read_text(encoding="utf-8").splitlines()) > 1

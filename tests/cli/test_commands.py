import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.references.stocks import TOY_CATCH, catch_frame

FLAGS = ("-M", 0.15, "--age-at-maturity", 5)


@pytest.fixture
def catch(tmp_path):
    catch_frame(TOY_CATCH).to_csv(tmp_path / "toy.csv", index=False)
    return "toy.csv"


def test_json_is_the_summary_and_nothing_else(command, catch, toy_result):
    code, output, _ = command("assess", catch, *FLAGS, "--draws", 3000, "--json", "--out", "out")
    assert code == 0
    assert json.loads(output) == json.loads(Path("out/summary.json").read_text())
    assert json.loads(output)["quantities"] == toy_result.summary["quantities"]


def test_a_second_run_gets_a_new_folder_and_a_named_one_needs_force(command, catch):
    run = ("assess", catch, "-M", 0.15, "--method", "dcac")
    assert "the OFL for 2011 is" in command(*run)[1]
    assert "toy-dcac-2" in command(*run)[1]
    code, _, error = command(*run, "--out", "results/toy-dcac")
    assert (code, "--force" in error) == (2, True)
    assert command(*run, "--out", "results/toy-dcac", "--force")[0] == 0


def test_init_writes_a_file_that_gives_the_same_answer_as_the_flags(command, catch, toy_result):
    assert command("init", catch, *FLAGS)[0] == 0
    assert command("init", catch)[0] == 2
    _, output, _ = command("assess", "stock.toml", "--draws", 3000, "--json")
    assert json.loads(output)["quantities"] == toy_result.summary["quantities"]


def test_init_guesses_no_life_history(command, catch):
    command("init", catch)
    code, _, error = command("assess", "stock.toml")
    assert (code, "age_at_maturity" in error) == (2, True)


def test_too_few_draws_exit_3_with_the_results_written(command, catch):
    code, _, error = command("assess", catch, *FLAGS, "--draws", 20, "--out", "out")
    assert (code, "Ask for more draws" in error) == (3, True)
    assert "Do not use it for advice" in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "Give one of"),
        (("absent.toml",), "absent.toml: no such file"),
        (("toy.csv",), "--natural-mortality and --age-at-maturity"),
        (("--example", "hale"), "Did you mean 'hake'"),
        (("--example", "hake", "-M", 0.2), "bare catch table"),
        (("--example", "hake", "--out", "toy.csv"), "a file, not a folder"),
    ],
)
def test_bad_input_exits_2_with_one_line(command, catch, arguments, message):
    code, output, error = command("assess", *arguments)
    assert (code, output, error.count("\n")) == (2, "", 1)
    assert message in error


def test_help_loads_no_heavy_library():
    run = [sys.executable, "-X", "importtime", "-m", "dlmodels", "assess", "--help"]
    done = subprocess.run(run, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "--method" in done.stdout
    assert not loaded & {"jax", "numpy", "pandas", "matplotlib"}

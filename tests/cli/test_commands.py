import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import dlmodels
from dlmodels.storage.atomic import write_files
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


def test_init_replaces_only_its_own_unedited_file(command, catch):
    path = Path("stock.toml")
    command("init", catch)
    assert command("init", catch, "-M", 0.3, "--force")[0] == 0
    written = path.read_text()
    assert "mean = 0.3" in written
    for text in (written.replace("mean = 0.3", "mean = 0.2"), written + "x = 1", 'name = "Mine"'):
        path.write_text(text)
        code, _, error = command("init", catch, "--force")
        assert (code, "has been edited" in error, path.read_text()) == (2, True, text)


def test_init_keeps_a_copy_of_a_file_from_the_first_release(command, catch):
    text = "# A dlmodels stock file. A line that starts with # is a comment: remove it.\nname = 'A'"
    Path("stock.toml").write_text(text)
    code, _, error = command("init", catch, "--force")
    assert (code, Path("stock.toml.kept").read_text()) == (0, text)
    assert error == "Warning: stock.toml may have been edited, so it was kept as stock.toml.kept.\n"


COMMANDS = {
    "assess toy.csv -M 0.15 --age-at-maturity 5": ("assess", "advice.csv"),
    "check toy.csv": ("check", "methods.csv"),
    "import toy.csv": ("import_stocks", "notes.csv"),
    "compare a b": ("compare", "trajectories.csv"),
    "diagnose --example hake": ("diagnose", "peels.csv"),
    "sensitivity --example hake": ("sensitivity", "shares.csv"),
    "forecast --example flatfish": ("forecast", "indices.csv"),
    "update earlier": ("update_forecast", "changes.csv"),
    "hindcast --example flatfish": ("hindcast", "scores.csv"),
    "project run.inp": ("project", "quantities.csv"),
    "prior status": ("status_prior", "curves.csv"),
    "prior steepness toy.csv": ("steepness_prior", "stocks.csv"),
    "tune study.toml": ("tune", "tuned.csv"),
}


@pytest.mark.parametrize("words", COMMANDS)
def test_a_command_holds_its_folder_and_refuses_a_clash_first(command, catch, monkeypatch, words):
    function, own_file = COMMANDS[words]

    def second_run(*_, **__):
        with ThreadPoolExecutor() as pool:
            pool.submit(write_files, Path("new/out"), {"a": b""}).result()

    monkeypatch.setattr(dlmodels, function, second_run)
    monkeypatch.setattr("dlmodels.storage.atomic._PAUSE_SECONDS", 0)
    code, _, error = command(*words.split(), "--out", "new/out")
    assert (code, "in use by another run" in error, Path("new").exists()) == (2, True, False)
    Path(own_file).write_text("mine")
    code, _, error = command(*words.split(), "--out", ".", "--force")
    assert (code, f"{own_file} is not from an earlier run" in error) == (2, True)
    assert {path.name for path in Path().iterdir()} == {catch, own_file}


def test_a_default_folder_that_cannot_be_made_is_refused_first(command, catch, monkeypatch):
    monkeypatch.setattr(dlmodels, "check", lambda stock: pytest.fail("it ran"))
    Path("results").write_text("mine")
    assert "results is a file" in command("check", catch)[2]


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


def test_printing_a_catch_only_assessment_loads_no_sampler_or_figure():
    script = (
        "import sys, dlmodels; repr(dlmodels.assess(dlmodels.example('hake'), 'dcac')); "
        "print(sorted({'numpyro', 'matplotlib'} & sys.modules.keys()))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


def test_users_text_cannot_steer_the_terminal(command):
    fleets = catch_frame(TOY_CATCH).rename(columns={"catch": "trawl"}).assign(line=1.0)
    fleets.melt("year", var_name="fleet", value_name="catch").to_csv("catch.csv", index=False)
    Path("stock.toml").write_text('catch = "catch.csv"\nunits = "t\\u001b[2J"\n')
    code, output, error = command("check", "stock.toml")
    assert (code, "Total (t [2J)" in output, "\x1b" in output + error) == (0, True, False)

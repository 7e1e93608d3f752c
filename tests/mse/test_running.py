"""Study files, checkpoints, the command and clusters."""

import functools
import json
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomli_w

import dlmodels
from dlmodels.execution.fingerprints import describe
from dlmodels.mse.cases import build_cases
from dlmodels.mse.study_file import read_study
from dlmodels.mse.tasks import Task
from tests.references.marks import slow
from tests.references.studies import follow_the_survey, toy_study

RULE = """
import os, pathlib, time

def advise(data):
    if "PAUSE_FLAG" in os.environ:
        pathlib.Path(os.environ["PAUSE_FLAG"], str(os.getpid())).touch()
        time.sleep(0.004)
    index = data.indices["value"]
    return data.last_limit * (index.iloc[-1] / index.iloc[-3:].mean()) ** 0.5
"""


def write_study(folder, methods=(), **changes):
    Path(folder, "rules.py").write_text(RULE)
    methods = {"=<b>rule": {"function": "rules.py:advise"}} | {name: {} for name in methods}
    Path(folder, "study.toml").write_text(tomli_w.dumps(toy_study(method=methods, **changes)))
    return Path(folder, "study.toml")


def assert_same(first, second):
    assert first.tables.keys() == second.tables.keys()
    for name, table in first.tables.items():
        pd.testing.assert_frame_equal(table, second.tables[name], check_exact=True)


def test_the_command_writes_a_folder_that_repeats_its_run(command, monkeypatch):
    write_study(
        ".",
        ["dcac"],
        scenario={"base": {}, "low": {"operating_model": {"priors": {"status": 0.2}}}},
    )
    code, out, error = command(
        "mse", "study.toml", "--scenario", "LOW", "--replicates", 3, "--json"
    )
    summary = json.loads(out)
    assert (code, "batches, about" in error) == (0, True)
    rows = [
        [row[key] for key in ("scenario", "method", "replicates", "failed")]
        for row in summary["results"]
    ]
    assert rows == [["low", "=<b>rule", 3, 0], ["low", "dcac", 3, 0]]
    assert summary["cases"][0]["truth"]["status"] == 0.2
    (folder,) = Path("results").iterdir()
    assert "<b>rule" not in (folder / "report.html").read_text()
    assert pd.read_csv(folder / "measures.csv")["method"][0] == "'=<b>rule"
    monkeypatch.chdir(folder)
    code, out, _ = command(*summary["command"].split()[1:], "--out", "again")
    assert (code, "Overfished" in out) == (0, True)
    assert json.loads(Path("again/summary.json").read_text()) == summary


def test_the_text_has_the_main_measures_and_the_page_has_them_once_with_their_errors():
    study = toy_study(replicates=2, description="A <b>trial</b>")
    report = dlmodels.run_mse(study, procedures={"own": lambda data: -1}, methods="own").report()
    text, page = report.text(), report.html()
    assert "Over OFL" in text and "±" not in text and "trial" not in text
    assert "Over OFL" not in page and page.count("Overfishing %") == 1 and "±" in page
    assert "A &lt;b&gt;trial" in page
    assert "describe the fallback" in text and page.count("describe the fallback") == 1


def test_a_stopped_run_resumes_and_other_settings_are_refused(tmp_path, monkeypatch):
    ran, run = [], Task.run

    def counted(task, interrupt):
        if len(ran) == limit:
            raise KeyboardInterrupt
        ran.append(task.name)
        return run(task, interrupt)

    def study(out, function=follow_the_survey, **options):
        own = {"procedures": {"own": function}, "methods": "own", "workers": 1}
        return dlmodels.run_mse(toy_study(replicates=25), out=out, **own | options)

    whole, out, limit = study(None), tmp_path / "out", 3
    monkeypatch.setattr(Task, "run", counted)
    with pytest.raises(KeyboardInterrupt):
        study(out)
    saved = sorted((out / "checkpoints").glob("batch-*"))
    assert 0 < len(saved) <= 3
    saved[0].write_text(saved[0].read_text()[:100])
    limit = None
    for options, key in (
        ({"seed": 1}, "seed"),
        ({"replicates": 30}, "replicates"),
        ({"function": lambda data: 1.0}, "procedures.own"),
    ):
        with pytest.raises(dlmodels.InputError, match=f"other settings: {key} differs"):
            study(out, **options)
    ran.clear()
    resumed = study(out)
    assert len(ran) == 6 - len(saved) + 1
    assert_same(resumed, whole)
    assert "was run again" in resumed.summary["warnings"][0]
    stored = json.loads(saved[0].read_text())
    stored["outcome"]["versions"]["numpy"] = "0"  # any change that leaves it valid JSON
    saved[0].write_text(json.dumps(stored))
    ran.clear()
    assert "was run again" in study(out).summary["warnings"][0] and len(ran) == 1
    assert study(out, replicates=1, force=True).summary["replicates"] == 1
    assert len(list((out / "checkpoints").glob("batch-*"))) == 2


class Rule:
    def __init__(self, gain):
        self.gain = gain

    def advise(self, data):
        return self.gain * data.last_limit


def holding(value):
    return lambda data: value


@pytest.mark.parametrize(
    "make",
    [
        lambda gain: Rule(gain).advise,
        lambda gain: functools.partial(Rule.advise, Rule(gain)),
        lambda gain: holding({"gain": (np.int64(gain),)}),
        lambda gain: holding(np.insert(np.zeros(2000), 1000, gain)),
        lambda gain: holding(holding(gain)),
    ],
)
def test_a_procedures_parameters_are_part_of_its_fingerprint(make):
    assert describe(make(1)) == describe(make(1)) != describe(make(2))


@pytest.mark.slow
def test_the_same_command_resumes_after_a_kill(tmp_path):
    study, out = write_study(tmp_path, replicates=60), tmp_path / "out"
    arguments = [sys.executable, "-m", "dlmodels", "mse", study, "--out", out, "--json"]
    with subprocess.Popen(arguments, env=os.environ | {"PAUSE_FLAG": str(tmp_path)}) as process:
        while len(list(out.glob("checkpoints/batch-*"))) < 3 and process.poll() is None:
            time.sleep(0.02)
        process.kill()
    assert not (out / "summary.json").exists()
    resumed = json.loads(subprocess.check_output(arguments))
    assert resumed["results"] == dlmodels.run_mse(study).summary["results"]


@pytest.mark.parametrize("methods", [(), *slow(("xdbsra",))], ids=["function", "xdbsra"])
def test_two_workers_give_the_local_result_though_one_is_killed(tmp_path, methods):
    from distributed import LocalCluster

    study, flags = write_study(tmp_path, methods, replicates=60), tmp_path / "flags"
    flags.mkdir()
    local, done, killed = dlmodels.run_mse(study), threading.Event(), []

    def kill_a_busy_worker():
        while not killed and not done.wait(0.01):
            if list(tmp_path.glob("out/checkpoints/batch-*")) and list(flags.iterdir()):
                killed.append(int(next(flags.iterdir()).name))
                os.kill(killed[0], signal.SIGKILL)

    environment = {
        "PAUSE_FLAG": str(flags),
    }
    options = {"threads_per_worker": 1, "dashboard_address": "127.0.0.1:0", "env": environment}
    with LocalCluster(n_workers=2, host="127.0.0.1", **options) as cluster:
        killer = threading.Thread(target=kill_a_busy_worker)
        killer.start()
        try:
            remote = dlmodels.run_mse(
                study, scheduler=cluster.scheduler_address, out=tmp_path / "out"
            )
        finally:
            done.set()
            killer.join()
    assert killed
    assert len(list(flags.iterdir())) >= 2
    assert_same(remote, local)


def test_the_preset_is_the_papers_design():
    subset = dict.fromkeys(["life_history", "scenario", "method"])
    cases = build_cases(read_study(None, "wetzel-punt-2015"), 0, subset, {})
    found = {}
    for case in cases:
        names = [method.name for method in case.methods]
        assert names == ["dcac", "dbsra", "xdbsra", "xsss", "perfect", "perfect-0.69"]
        assumed = case.changed("", case.methods[3].changes).settings["priors"]
        true = case.changed("", [case.operating_changes[-1]]).settings["priors"]["status"]["value"]
        means = [assumed[name]["mean"] for name in ("status", "fmsy_over_m", "steepness")]
        found[case.life_history, case.scenario] = (true, *means)
        assert (case.stock.advice_year, case.years) == (51, 25)
    # Tables 2 and 3.
    assert found == {
        ("flatfish", "T_at"): (0.25, 0.25, 1.35, 0.88),
        ("flatfish", "T_below"): (0.1, 0.1, 1.35, 0.88),
        ("flatfish", "D_below"): (0.1, 0.25, 1.35, 0.88),
        ("flatfish", "DP_below"): (0.1, 0.25, 0.8, 0.75),
        ("rockfish", "T_at"): (0.4, 0.4, 0.89, 0.5),
        ("rockfish", "T_below"): (0.2, 0.2, 0.89, 0.5),
        ("rockfish", "D_below"): (0.2, 0.4, 0.89, 0.5),
        ("rockfish", "DP_below"): (0.2, 0.4, 0.6, 0.4),
    }


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"replicate": 5}, "Did you mean 'replicates'"),
        ({"format": 2}, "Upgrade"),
        ({"stock": "missing.toml"}, "stock: there is no .*missing.toml"),
        ({"operating_model": {}}, "recruitment_sd: .* no default"),
        ({"operating": {"autocorrelation": 1}}, "operating_model.autocorrelation: got 1"),
        ({"operating": {"priors": {"status": 40}}}, "operating_model, priors.* 40"),
        ({"operating": {"survey": {"first_year": 30, "log_se": 0.1}}}, "a year from 1 to 20"),
        ({"operating": {"collapse_status": 0.5}}, "no history took the catch"),
        ({"assessment": {"priors": {"stauts": 0.3}}}, "method.dcac, priors.*Did you mean 'status'"),
        ({"method": {"xss": {}}}, "method.xss: .*Did you mean 'xsss'"),
        ({"method": {"perfect": {}}}, "'perfect' is taken"),
        ({"method": {"a": {"function": "rules.py:advice"}}}, "Did you mean 'advise'"),
    ],
)
def test_mistakes_name_the_place_and_the_remedy(tmp_path, changes, message):
    path = write_study(tmp_path)
    path.write_text(tomli_w.dumps(toy_study(**{"method": {"dcac": {}}} | changes)))
    with pytest.raises(dlmodels.InputError, match=message):
        dlmodels.run_mse(path)

"""`batch` and `check`, and the recipe for R."""

import errno
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import jax
import pandas as pd
import pytest

import dlmodels
from dlmodels.batches import tasks
from dlmodels.methods.blocks import solve_block
from tests.references.stocks import TOY_CATCH, catch_frame, toy_indices, toy_stock

NAME = "=<b>../$x$"
STOCKS = pd.DataFrame(
    {"Stock": ["long", NAME, "gap", "no M"], "M": [0.15, 0.2, 0.1, None], "age_mat": [5, 3, 4, 4]}
)
CATCH = pd.concat(
    [
        catch_frame(TOY_CATCH).assign(stock="long"),
        catch_frame(TOY_CATCH[:25]).assign(stock=NAME),
        catch_frame(TOY_CATCH).drop(9).assign(stock="gap"),
        catch_frame(TOY_CATCH).assign(stock="no M"),
    ]
)


def batch(stocks=STOCKS[:2], **options):
    return dlmodels.assess_batch(stocks, **{"catch": CATCH, "draws": 3000, "workers": 1} | options)


@pytest.fixture
def assessed(monkeypatch):
    """The names of the stocks that have been assessed."""
    names = []

    def assess(stock, **arguments):
        names.append(stock.name)
        return dlmodels.assess(stock, **arguments)

    monkeypatch.setattr(tasks, "assess", assess)
    return names


def test_each_stock_gets_the_result_of_assess_and_lengths_do_not_compile(toy_result):
    compiled = len(solve_block._slots)
    table = batch().tables["summary"]
    assert table["ofl_median"][0] == toy_result.summary["quantities"]["ofl"]["median"]
    assert list(table["advice_year"]) == [2011, 1996]
    assert len(solve_block._slots) == compiled


def test_a_row_is_for_the_first_year_whose_catch_is_not_fixed():
    stock = toy_stock(advice={"fixed_catches": {"2011": 150}})
    (row,) = dlmodels.assess_batch([stock], draws=3000).summary["stocks"]
    limits = dlmodels.assess(stock, draws=3000).advice().loc[2012]
    assert (row["advice_year"], row["year"]) == (2011, 2012)
    found = [row[key] for key in ("ofl_median", "current_status_median", "acl")]
    assert found == list(limits[["ofl", "status", "acl"]])


def test_too_few_draws_for_a_fit_is_one_error_and_not_each_stocks():
    with pytest.raises(dlmodels.InputError, match="draws: got 300"):
        batch(method="xdbsra", draws=300)


def test_bad_stocks_are_reported_and_names_stay_text(command, tmp_path):
    STOCKS.to_csv("stocks.csv", index=False)
    CATCH.to_csv("catch.csv", index=False)
    code, printed, error = command("batch", "stocks.csv", "--draws", 3000, "--out", "a", "--json")
    rows = json.loads(printed)["stocks"]
    assert code == 3 and [row["outcome"] for row in rows] == ["assessed"] * 2 + ["failed"] * 2
    assert "missing in 1980" in rows[2]["error"] and "stocks.csv, line 5" in rows[3]["error"]
    assert "2 of 4 stocks failed" in error
    assert pd.read_csv("a/summary.csv")["stock"][1] == f"'{NAME}"
    page = (tmp_path / "a/report.html").read_text()
    assert "<b>" not in page and 'href="stocks/b-x/summary.json"' in page
    assert dlmodels.read_stock("a/stocks/b-x/inputs/stock.toml").name == NAME


def test_other_shapes_of_input_give_the_same_stocks(tmp_path):
    expected = list(batch().tables["summary"]["ofl_median"])
    wide = CATCH.pivot(index="year", columns="stock", values="catch")
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        STOCKS[:2].replace(NAME, "b").to_excel(book, sheet_name="Stocks", index=False)
        wide.rename(columns={NAME: "b"}).to_excel(book, sheet_name="Catch")
    batch(out=tmp_path / "a")
    for label, folder in (("1", "long"), ("2", "b-x")):
        shutil.copytree(tmp_path / "a/stocks" / folder / "inputs", tmp_path / "folder" / label)
    by_year = STOCKS[:2].rename(columns={"Stock": "stock"}).merge(CATCH)
    for source in (tmp_path / "a.xlsx", tmp_path / "folder", by_year):
        found = list(batch(source, catch=None).tables["summary"]["ofl_median"])
        assert found == pytest.approx(expected, rel=1e-12)  # a workbook keeps 16 figures


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left")])
def test_a_stopped_run_keeps_what_was_done_and_resumes(tmp_path, monkeypatch, assessed, failure):
    out, flush = tmp_path / "a", os.fsync

    def fail_after_one(number):
        if (out / "checkpoints" / "batch-1.json").exists():
            raise failure
        flush(number)

    with monkeypatch.context() as patch, pytest.raises((KeyboardInterrupt, dlmodels.InputError)):
        patch.setattr(os, "fsync", fail_after_one)
        batch(out=out)
    assert [path.name for path in (out / "stocks").iterdir()] == ["long"]
    resumed = batch(out=out).tables["summary"]
    assert assessed.count("long") == 1
    assert resumed.drop(columns="folder").equals(batch().tables["summary"].drop(columns="folder"))


def test_only_a_changed_stock_runs_again_and_other_settings_need_force(tmp_path, assessed):
    batch(out=tmp_path)
    batch(STOCKS[:2].assign(M=[0.15, 0.3]), out=tmp_path)
    assert assessed == ["long", NAME, NAME]
    with pytest.raises(dlmodels.InputError, match="seed differs"):
        batch(out=tmp_path, seed=1)
    result = batch(STOCKS[:1], out=tmp_path, force=True, reports=True)
    saved = dlmodels.load_result(tmp_path / result.summary["stocks"][0]["folder"])
    assert saved.summary["quantities"]["ofl"]["median"] == result.summary["stocks"][0]["ofl_median"]


def quick(stocks=STOCKS[:2], **options):
    return batch(stocks, method="dcac", **options)


def files_in(folder):
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*.*")}


@pytest.fixture
def no_page(monkeypatch):
    monkeypatch.setattr("dlmodels.report.report.Report.html", lambda self: "page")


@pytest.mark.parametrize("fate", ["unreadable", "failing", "dropped"])
def test_a_stock_with_no_new_result_keeps_no_old_one(tmp_path, no_page, fate):
    quick(out=tmp_path)
    shutil.copytree(tmp_path / "stocks/b-x", tmp_path / "stocks/my-copy")
    (tmp_path / "stocks/b-x/notes.txt").write_text("mine")
    if fate == "dropped":
        quick(STOCKS[:1], out=tmp_path, force=True)
    else:
        quick(STOCKS[:2].assign(M=[0.15, -1 if fate == "unreadable" else None]), out=tmp_path)
    assert files_in(tmp_path / "stocks/b-x") == {"notes.txt": b"mine"}
    assert (tmp_path / "stocks/long/summary.json").exists()
    assert (tmp_path / "stocks/my-copy/summary.json").exists()
    assert not (tmp_path / "checkpoints/batch-2.json").exists()


def test_a_stopped_run_leaves_no_table_of_the_run_before(tmp_path, no_page, monkeypatch):
    quick(out=tmp_path)

    def stop(*_, **__):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(tasks, "assess", stop)
        quick(STOCKS[:2].assign(M=[0.15, 0.3]), out=tmp_path)
    assert {name for name in files_in(tmp_path) if "summary" in name} == {
        "stocks/long/summary.json"
    }
    with pytest.raises(dlmodels.InputError, match="holds a batch"):
        dlmodels.mortality_prior(30).save(tmp_path, force=True)


@pytest.mark.parametrize(
    "name",
    [
        *("stocks/long/summary.json", "stocks/long/inputs/catch.csv"),
        *("stocks/long/inputs/run.json", "checkpoints/batch-1.json"),
    ],
)
def test_resuming_repairs_a_damaged_stock_alone(tmp_path, no_page, assessed, name):
    quick(out=tmp_path)
    before, content = files_in(tmp_path / "stocks"), (tmp_path / name).read_bytes()
    figure_changed = content.replace(b'"median": ', b'"median": 1', 1)
    (tmp_path / name).write_bytes(figure_changed if "batch-1" in name else content[:60])
    assert "run again" in quick(out=tmp_path).summary["warnings"][-1]
    assert assessed == ["long", NAME, "long"]
    assert files_in(tmp_path / "stocks") == before


def test_an_edited_file_is_kept_on_resuming_and_stops_a_fresh_start(tmp_path, no_page, assessed):
    quick(out=tmp_path)
    edited = tmp_path / "stocks/long/inputs/stock.toml"
    original = edited.read_text()
    edited.write_text("# mine")
    with pytest.raises(dlmodels.InputError, match=r"stock\.toml has changed"):
        quick(out=tmp_path, seed=1, force=True)
    assert len(assessed) == 2
    with pytest.warns(UserWarning, match=r"kept as stock\.toml\.kept"):
        quick(out=tmp_path)
    assert (edited.read_text(), Path(f"{edited}.kept").read_text()) == (original, "# mine")


@pytest.mark.parametrize(
    "name", ["summary.csv", "checkpoints/settings.json", "checkpoints/batch-7.json", "stocks/a.csv"]
)
def test_a_batch_refuses_a_folder_with_the_users_files_in_its_way(tmp_path, assessed, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text('{"mine": 1}')
    with pytest.raises(dlmodels.InputError, match="is not from"):
        quick(out=tmp_path, force=True)
    assert (files_in(tmp_path), assessed) == ({name: b'{"mine": 1}'}, [])


def test_like_stocks_from_another_file_get_another_default_folder(tmp_path, no_page, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, factor in (("old.csv", 1), ("new.csv", 2)):
        CATCH.assign(catch=CATCH["catch"] * factor).to_csv(name, index=False)
    folders = [quick(catch=name, out=True).folder for name in ("old.csv", "new.csv") * 2]
    assert folders[0] != folders[1] and folders[:2] == folders[2:]


def test_a_table_is_not_saved_beside_the_stocks_of_another_run(tmp_path, no_page):
    quick(out=tmp_path).save(tmp_path, force=True)
    with pytest.raises(dlmodels.InputError, match="stocks of another batch"):
        quick(STOCKS[:1]).save(tmp_path, force=True)


def test_a_late_worker_of_another_version_is_named(monkeypatch):
    ours = dlmodels.devices()["versions"]
    monkeypatch.setattr("dlmodels.execution.workers.versions", lambda: ours | {"jax": "9.9"})
    assert f"jax {jax.__version__} in place of 9.9" in quick().summary["warnings"][-1]


def test_a_cluster_gives_the_same_table_and_must_have_the_same_versions(monkeypatch):
    from distributed import Client

    options = {"n_workers": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with Client(processes=False, protocol="tcp", set_as_default=False, **options) as client:
        assert batch(scheduler=client).tables["summary"].equals(batch().tables["summary"])
        ours = dlmodels.devices()["versions"] | {"jax": "9.9", "absent": "1.0"}
        monkeypatch.setattr("dlmodels.execution.workers.versions", lambda: ours)
        monkeypatch.setattr("dlmodels.execution.workers._SAME_EVERYWHERE", ("jax", "absent"))
        named = f"jax is {jax.__version__} there and 9.9 here; absent is not installed there"
        with pytest.raises(dlmodels.InputError, match=named):
            batch(scheduler=client)


@pytest.mark.slow
def test_a_stock_that_kills_its_worker_fails_alone(monkeypatch):
    import dask
    from distributed import Client

    class Deadly(tasks.Task):
        def run(self):
            return os._exit(1) if self.label == "deadly" else super().run()

    monkeypatch.setattr("dlmodels.batches.run.Task", Deadly)
    stocks = [toy_stock(name=name) for name in ("first", "deadly", "last")]
    options = {"n_workers": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 1}),
        Client(threads_per_worker=1, set_as_default=False, **options) as client,
    ):
        table = dlmodels.assess_batch(stocks, method="dcac", scheduler=client).tables["summary"]
    assert list(table["outcome"]) == ["assessed", "failed", "assessed"]
    assert "memory" in table["error"][1]


def test_check_lists_all_that_each_method_lacks():
    stock = toy_stock(indices=toy_indices()).replace(biology={"age_at_maturity": None})
    summary = dlmodels.check(stock).summary
    lacks = {method: one["lacks"] for method, one in summary["methods"].items()}
    assert (lacks["dcac"], lacks["xdbsra"]) == ([], ["biology.age_at_maturity"])
    assert {"biology.female.linf", "biology.female.weight", "biology.maturity"} < set(lacks["sss"])
    assert summary["catch"]["total"] == pytest.approx(TOY_CATCH.sum())
    assert [one["observations"] for one in summary["indices"]] == [6, 7]


def test_check_takes_a_bare_table_with_named_columns(command, tmp_path):
    Path("a.csv").write_text("Season,<i>,Other\n2001,1,2\n2002,3,4\n")
    flags = ["--column", "year=Season", "--column", "catch=<i>", "--column", "catch=Other"]
    code, printed, _ = command("check", "a.csv", *flags, "--out", "a")
    assert code == 0 and "total of 10.0" in printed
    assert "Lacking for XDB-SRA: indices, biology.age_at_maturity, priors.natural_mort" in printed
    page = (tmp_path / "a/report.html").read_text()
    assert "<img" in page and "<i>" not in page
    assert command("init", "a.csv", *flags)[0] == 0
    assert dlmodels.read_stock("stock.toml").catch["catch"].sum() == 10


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_the_recipe_for_r(tmp_path, toy_result):
    if subprocess.run(["Rscript", "-e", "library(jsonlite)"], capture_output=True).returncode:
        pytest.skip("R's jsonlite is not installed")
    page = (Path(__file__).parents[2] / "docs" / "r.md").read_text()
    (tmp_path / "a b").mkdir()
    (tmp_path / "recipe.R").write_text("\n".join(re.findall(r"```r\n(.*?)```", page, re.DOTALL)))
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    }
    printed = subprocess.check_output(
        ["Rscript", "../recipe.R"], cwd=tmp_path / "a b", env=environment, text=True
    )
    ours = dlmodels.assess(tmp_path / "a b" / "stock.toml").summary["quantities"]["ofl"]["median"]
    assert [float(x) for x in re.findall(r"\[1\] ([\d.]+)", printed)] == pytest.approx([ours] * 2)

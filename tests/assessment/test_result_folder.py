import json
import shutil

import arviz
import pandas as pd
import pytest
import xarray as xr

import dlmodels
from dlmodels.assessment.saving import expected_files
from dlmodels.results.result import result_files
from dlmodels.storage.manifest import FolderWarning
from tests.references.marks import slow
from tests.references.stocks import fitted_stock, toy_stock


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.fixture(scope="module")
def saved(toy_result, tmp_path_factory):
    return toy_result.save(tmp_path_factory.mktemp("saved") / "toy")


def test_a_result_loads_back_whole(toy_result, saved):
    loaded = dlmodels.load_result(saved)
    assert loaded.summary == toy_result.summary == json.loads((saved / "summary.json").read_text())
    xr.testing.assert_identical(loaded.data, toy_result.data)
    assert loaded.stock.settings == toy_result.stock.settings
    pd.testing.assert_frame_equal(loaded.stock.catch, toy_result.stock.catch, check_exact=True)


def test_arviz_opens_the_posterior(toy_result, saved):
    table = arviz.summary(arviz.from_netcdf(saved / "posterior.nc"), kind="stats", round_to="none")
    assert table.loc["ofl", "mean"] == pytest.approx(toy_result.draws()["ofl"].mean())


def test_the_saved_inputs_repeat_the_run(toy_result, saved):
    run = json.loads((saved / "inputs" / "run.json").read_text())
    again = dlmodels.assess(
        saved / "inputs" / "stock.toml", run["method"], draws=run["draws"], seed=run["seed"]
    )
    assert again.summary["quantities"] == toy_result.summary["quantities"]


def test_the_tables_account_for_every_draw(saved):
    kept, rejected = (pd.read_csv(saved / f"{name}.csv") for name in ("draws", "rejected_draws"))
    assert len(kept) + len(rejected) == 3000


def test_only_force_overwrites_and_other_files_stay(toy_result, tmp_path):
    toy_result.save(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    before = contents(tmp_path)
    other = dlmodels.assess(toy_stock(), "dcac")
    with pytest.raises(dlmodels.InputError, match="--force"):
        other.save(tmp_path)
    assert contents(tmp_path) == before
    other.save(tmp_path, force=True)
    assert dlmodels.load_result(tmp_path).summary == other.summary
    assert not (tmp_path / "trajectories.csv").exists()
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_damaged_result_is_a_clear_error(saved, tmp_path):
    (tmp_path / "posterior.nc").write_bytes((saved / "posterior.nc").read_bytes()[:5000])
    with pytest.raises(dlmodels.InputError, match=r"posterior\.nc: damaged"):
        dlmodels.load_result(tmp_path)


def zeroed(content, start):
    return content[:start] + bytes(4096) + content[start + 4096 :]


@pytest.mark.parametrize("alone", [False, True])
def test_damage_anywhere_in_the_draws_is_noticed_even_in_a_bare_copy(saved, tmp_path, alone):
    folder = shutil.copytree(saved, tmp_path / "copy")
    path = tmp_path / "draws.nc" if alone else folder / "posterior.nc"
    whole = (saved / "posterior.nc").read_bytes()
    middle = len(whole) // 2
    damaged = [zeroed(whole, start) for start in (0, 2048, middle, len(whole) - 4096)]
    damaged += [
        whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :],
        whole[:-200],
        b"",
    ]
    for content in damaged:
        path.write_bytes(content)
        with pytest.raises(dlmodels.InputError, match=rf"{path.name}: damaged"):
            dlmodels.load_result(path)
    path.write_bytes(whole)
    assert dlmodels.load_result(path).summary["draws"] == 3000


def test_draws_written_anew_by_another_program_open_but_not_in_the_results_place(saved, tmp_path):
    folder = shutil.copytree(saved, tmp_path / "copy")
    with xr.open_datatree(saved / "posterior.nc", engine="h5netcdf") as tree:
        tree.to_netcdf(tmp_path / "mine.nc", engine="h5netcdf")
    assert dlmodels.load_result(tmp_path / "mine.nc").summary["draws"] == 3000
    shutil.copy(tmp_path / "mine.nc", folder / "posterior.nc")
    with pytest.raises(dlmodels.InputError, match="damaged or replaced"):
        dlmodels.load_result(folder)


def test_a_changed_view_gets_a_warning_and_a_deleted_one_none(saved, tmp_path, recwarn):
    folder = shutil.copytree(saved, tmp_path / "copy")
    (folder / "report.html").unlink()
    dlmodels.load_result(folder)
    assert not [one for one in recwarn if one.category is FolderWarning]
    (folder / "advice.csv").write_text("year,acl\n2011,1\n")
    with pytest.warns(FolderWarning, match=r"edited since the result was saved: advice\.csv\."):
        dlmodels.load_result(folder)


@pytest.mark.parametrize("method", ["dcac", "dbsra", *slow("xdbsra")])
def test_the_files_are_known_before_the_assessment(method):
    stock = toy_stock() if method == "dbsra" else fitted_stock()
    files = result_files(dlmodels.assess(stock, method, draws=3000), page=bytes)
    assert {*files, "inputs/run.json"} == set(expected_files(stock, method))

import json
from pathlib import Path

import arviz
import pandas as pd
import pytest
import xarray as xr

import dlmodels
from dlmodels.io.atomic import write_files
from tests.references.stocks import toy_stock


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


@pytest.mark.parametrize("failure", [OSError(28, "No space left"), KeyboardInterrupt()])
@pytest.mark.parametrize("failing_move", range(4))
def test_a_failure_part_way_leaves_the_earlier_files(tmp_path, monkeypatch, failure, failing_move):
    write_files(tmp_path, {"a": b"old", "inputs/b": b"old"})
    before, replace, moves = contents(tmp_path), Path.replace, iter(range(99))

    def unreliable(source, target):
        if next(moves) == failing_move:
            raise failure
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", unreliable)
    with pytest.raises((dlmodels.InputError, KeyboardInterrupt)):
        write_files(tmp_path, {"a": b"new", "inputs/b": b"new"})
    assert contents(tmp_path) == before


def test_a_damaged_result_is_a_clear_error(saved, tmp_path):
    (tmp_path / "posterior.nc").write_bytes((saved / "posterior.nc").read_bytes()[:5000])
    with pytest.raises(dlmodels.InputError, match=r"posterior\.nc: damaged"):
        dlmodels.load_result(tmp_path)


def test_force_spares_an_inputs_folder_that_is_the_users_own(toy_result, tmp_path):
    (tmp_path / "inputs").mkdir()
    (tmp_path / "inputs" / "indices.csv").write_text("mine")
    with pytest.raises(dlmodels.InputError, match="not part of an earlier result"):
        toy_result.save(tmp_path, force=True)
    assert contents(tmp_path) == {Path("inputs/indices.csv"): b"mine"}

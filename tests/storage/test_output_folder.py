"""What `force` may replace, in new folders and in those of version 0.1.0."""

import hashlib
import json
import os
import shutil

import pytest

from dlmodels import InputError
from dlmodels.storage.folder import write_folder
from dlmodels.storage.manifest import FolderWarning, read_manifest, verify_input
from dlmodels.tables.text import read_bytes

FILES = {"summary.json": b"{}\n", "a.csv": b"x\n1\n", "inputs/stock.toml": b"name = 'A'\n"}
VERSIONS = {"versions": {"dlmodels": "0.1.0"}}


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def put(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def save(folder, files=FILES, kind="check"):
    return write_folder(folder, kind, files, {}, force=True)


def assert_refused(folder, message, **options):
    before = contents(folder)
    with pytest.raises(InputError, match=message):
        save(folder, **options)
    assert contents(folder) == before


def test_the_manifest_gives_each_files_sha256(tmp_path):
    run = json.loads((save(tmp_path) / "inputs/run.json").read_text())
    assert (run["format"], run["kind"]) == (2, "check")
    assert run["checksums"] == {
        name: hashlib.sha256(one).hexdigest() for name, one in FILES.items()
    }


def test_force_removes_just_what_the_earlier_result_lists(tmp_path):
    save(tmp_path, FILES | {"cod/stock.toml": b"a", "ling/stock.toml": b"b"})
    mine = {"advice.csv": b"mine", "inputs/catch.csv": b"mine", "cod/notes.txt": b"mine"}
    put(tmp_path, mine)
    found = contents(save(tmp_path, {"summary.json": b"[]"}))
    assert found == mine | {"summary.json": b"[]", "inputs/run.json": found["inputs/run.json"]}
    assert not (tmp_path / "ling").exists()


@pytest.mark.parametrize("name", [*FILES, "inputs/run.json", "inputs"])
def test_a_users_file_is_never_replaced(tmp_path, name):
    put(tmp_path, {name: b"mine"})
    assert_refused(tmp_path, f"{name} is (not from an earlier run|a file)")


def test_a_result_of_another_kind_is_never_replaced(tmp_path):
    assert_refused(save(tmp_path, kind="batch"), "holds a batch")


@pytest.mark.parametrize("files", [FILES, {"summary.json": b"{}"}], ids=["replaced", "removed"])
def test_an_edited_file_is_never_lost(tmp_path, files):
    put(save(tmp_path), {"inputs/stock.toml": b"name = 'B'\n"})
    assert_refused(tmp_path, r"stock\.toml has changed", files=files)


@pytest.mark.parametrize(
    "changes",
    [{"a.csv": b""}, {"a.csv": b"x" + bytes(99)}, {"summary.json": b"{"}, {"a.csv": b"x\r\n1\r\n"}],
)
def test_plain_damage_and_other_line_ends_are_not_edits(tmp_path, changes):
    before = contents(save(tmp_path))
    put(tmp_path, changes)
    assert contents(save(tmp_path)) == before


def test_links_inside_the_folder_are_not_followed_but_one_to_it_is(tmp_path):
    first, second = save(tmp_path / "first"), save(tmp_path / "second")
    (tmp_path / "latest").symlink_to(first)
    save(tmp_path / "latest", FILES | {"a.csv": b"new"})
    assert (first / "a.csv").read_bytes() == b"new" and (tmp_path / "latest").is_symlink()
    (first / "summary.json").unlink()
    (first / "summary.json").symlink_to(second / "summary.json")
    assert_refused(first, r"summary\.json has changed")
    (tmp_path / "third").mkdir()
    (tmp_path / "third/inputs").symlink_to(second / "inputs")
    assert_refused(tmp_path / "third", "inputs is a link")


def test_a_damaged_or_later_manifest_vouches_for_nothing(tmp_path):
    path = save(tmp_path) / "inputs/run.json"
    text = path.read_text()
    path.write_text(text.replace("a.csv", "b.csv"))
    assert_refused(tmp_path, "or is damaged")
    path.write_text(text.replace('"format": 2', '"format": 3'))
    assert_refused(tmp_path, "Upgrade")


def test_a_stored_input_that_has_changed_is_noticed_but_a_copy_of_it_is_not(tmp_path):
    path = save(tmp_path / "out") / "inputs/stock.toml"
    verify_input(path, path.read_bytes())
    path.write_text("name")
    with pytest.warns(UserWarning, match="damaged or edited"):
        assert read_bytes(path) == b"name"
    path.write_bytes(bytes(64))
    with pytest.raises(InputError, match="damaged since"):
        read_bytes(path)
    verify_input(shutil.copytree(path.parent, tmp_path / "inputs") / path.name, b"name")


def released(folder, names, **run):
    put(folder, dict.fromkeys(names, b"old"))
    put(folder, {"inputs/run.json": json.dumps({"format": 1} | VERSIONS | run).encode()})


def test_an_old_assessment_is_replaced_but_for_what_its_method_does_not_write(tmp_path):
    own = ["summary.json", "posterior.nc", "draws.csv", "inputs/catch.csv", "inputs/stock.toml"]
    released(tmp_path, [*own, "advice.csv", "inputs/indices.csv"], method="dcac")
    assert_refused(tmp_path, "holds an assessment")
    found = contents(save(tmp_path, kind="assessment"))
    assert set(found) == {*FILES, "inputs/run.json", "advice.csv", "inputs/indices.csv"}


@pytest.mark.parametrize(
    ("kind", "command", "table"),
    [
        ("batch", None, "summary.csv"),
        ("check", None, "methods.csv"),
        ("diagnostics", None, "checklist.csv"),
        ("forecast", "dlmodels forecast inputs/stock.toml", "biomass.csv"),
        ("update", "dlmodels forecast inputs/stock.toml", "changes.csv"),
        ("prior", "dlmodels prior psa inputs/table.csv", "stocks.csv"),
        ("projection", "dlmodels project inputs/agepro.inp", "quantities.csv"),
    ],
)
def test_an_old_analysis_is_replaced_by_its_own_kind(tmp_path, kind, command, table):
    names = ["summary.json", table, "inputs/run.json", "../outside.csv"]
    released(tmp_path / "out", names, files=names, **{"command": command} if command else {})
    assert_refused(tmp_path / "out", "never replaced", kind="mse")
    assert set(contents(save(tmp_path / "out", kind=kind))) == {*FILES, "inputs/run.json"}
    assert (tmp_path / "outside.csv").exists()


def test_an_old_comparison_is_known_by_its_summary(tmp_path):
    summary = dict.fromkeys(["format", "name", "units", "warnings"])
    summary["results"] = [{"method": "dcac"}, {"method": "sss"}]
    put(tmp_path, {"summary.json": json.dumps(summary).encode(), "advice.csv": b"old"})
    assert read_manifest(tmp_path).kind == "compare"
    assert set(contents(save(tmp_path, kind="compare"))) == {*FILES, "inputs/run.json"}


def test_old_files_that_may_have_been_edited_are_kept(tmp_path):
    names = ["summary.json", "notes.csv", "stock.toml", "catch.csv", "inputs/run.json"]
    released(tmp_path / "a", names, files=names)
    with pytest.warns(FolderWarning, match=r"kept as stock\.toml\.kept"):
        save(tmp_path / "a", {"stock.toml": b"new", "catch.csv": b"old"}, "import")
    assert {p.name: p.read_bytes() for p in tmp_path.glob("a/*.kept")} == {
        "stock.toml.kept": b"old"
    }

    released(tmp_path / "b", ["summary.json", "inputs/stock.toml"], method="sss")
    for name in ("summary.json", "inputs/run.json"):
        os.utime(tmp_path / "b" / name, (0, 0))
    with pytest.warns(FolderWarning):
        save(tmp_path / "b", kind="assessment")
    assert [path.name for path in tmp_path.glob("b/**/*.kept")] == ["stock.toml.kept"]


@pytest.mark.parametrize("run", [{"method": "dbsra"}, {"files": ["notes.csv", "report.html"]}])
def test_old_inputs_copied_into_a_project_vouch_for_none_of_its_files(tmp_path, run):
    released(tmp_path, ["inputs/catch.csv"], **run)
    put(tmp_path, {"advice.csv": b"mine", "report.html": b"mine"})
    kind = read_manifest(tmp_path).kind
    assert all(name.startswith("inputs/") for name in read_manifest(tmp_path).checksums)
    assert_refused(tmp_path, "not from an earlier run", files={"report.html": b"new"}, kind=kind)

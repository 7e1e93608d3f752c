"""Runs at the same time, runs that fail, and runs that are killed."""

import errno
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from dlmodels import InputError
from dlmodels.storage.atomic import claim, claim_free, write_files

OLD = {"a": b"old", "inputs/b": b"old", "gone/c": b"old"}
NEW = {"a": b"new", "inputs/b": b"new", "more/d": b"new"}
RENAMES = len(OLD) + len(NEW)
PAUSED_WRITER = f"""
import itertools, pathlib, sys
from dlmodels.storage.atomic import write_files
replace, count = pathlib.Path.replace, itertools.count(1)

def pausing(source, target):
    replace(source, target)
    if next(count) == int(sys.argv[2]):
        print(flush=True)
        sys.stdin.readline()

pathlib.Path.replace = pausing
write_files(pathlib.Path(sys.argv[1]), {NEW}, ["gone/c"])
"""


def contents(folder):
    """Every file, and each folder that holds nothing."""
    leaves = (p for p in folder.rglob("*") if p.is_file() or not any(p.iterdir()))
    return {p.relative_to(folder).as_posix(): p.is_file() and p.read_bytes() for p in leaves}


def paused_writer(folder, renames):
    command = [sys.executable, "-c", PAUSED_WRITER, folder, str(renames)]
    root, pipe = Path(__file__).parents[2], subprocess.PIPE
    process = subprocess.Popen(command, stdin=pipe, stdout=pipe, cwd=root)
    assert process.stdout.readline()
    return process


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
@pytest.mark.parametrize("failing_move", range(RENAMES))
def test_a_failure_part_way_leaves_the_earlier_files(tmp_path, monkeypatch, failure, failing_move):
    write_files(tmp_path, OLD)
    replace, moves = Path.replace, iter(range(99))

    def unreliable(source, target):
        if next(moves) == failing_move:
            raise failure
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", unreliable)
    with pytest.raises((InputError, KeyboardInterrupt)):
        write_files(tmp_path, NEW, ["gone/c"])
    assert contents(tmp_path) == OLD


def test_a_file_that_another_program_holds_for_a_moment_is_waited_for(tmp_path, monkeypatch):
    write_files(tmp_path, OLD)
    replace, tries = Path.replace, iter(range(99))

    def held(source, target):
        if next(tries) % 3 < 2:
            raise PermissionError(errno.EACCES, "In use")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", held)
    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    write_files(tmp_path, NEW, ["gone/c"])
    assert contents(tmp_path) == NEW


@pytest.mark.parametrize("renames", range(1, RENAMES + 1))
def test_the_next_run_undoes_one_that_was_killed(tmp_path, renames):
    write_files(tmp_path, OLD)
    with paused_writer(tmp_path, renames) as process:
        process.kill()
    assert list(tmp_path.glob(".dlmodels-*"))
    with claim(tmp_path):
        pass
    assert contents(tmp_path) == OLD


def test_a_file_edited_after_the_kill_is_not_taken_back(tmp_path):
    with paused_writer(tmp_path, 1) as process:
        process.kill()
    (tmp_path / "more/d").write_bytes(b"my own")
    with claim(tmp_path):
        pass
    assert contents(tmp_path) == {"more/d": b"my own"}


def test_a_live_run_is_left_alone_and_a_dead_one_gives_up_its_name(tmp_path):
    with paused_writer(tmp_path / "a-2", 1) as dead:
        dead.kill()
    with paused_writer(tmp_path / "a", 1) as live:
        with pytest.raises(InputError, match="in use by another run"):
            write_files(tmp_path / "a", OLD)
        with claim_free(tmp_path / "a", reuse=lambda folder: True) as folder:
            assert folder.name == "a-2"
        live.communicate(b"\n")
    assert contents(tmp_path) == {f"a/{name}": content for name, content in NEW.items()}


def test_runs_at_the_same_moment_each_get_a_folder(tmp_path):
    def run(number):
        with claim_free(tmp_path / "results/a") as folder:
            write_files(folder, {"number": b"%d" % number})

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(run, range(24)))
    assert sorted(map(int, contents(tmp_path).values())) == list(range(24))


def test_only_old_leftovers_of_the_first_release_are_removed(tmp_path):
    names = [".dlmodels-0123456789ab", ".dlmodels-cache", ".dlmodels-ba9876543210"]
    for name in names:
        (tmp_path / name / "new").mkdir(parents=True)
    for name in names[:2]:
        os.utime(tmp_path / name, (0, 0))
    write_files(tmp_path / "out", NEW)
    assert {path.name for path in tmp_path.iterdir()} == {"out", *names[1:]}


def test_a_place_where_no_folder_can_be_made_is_not_searched_for_ever(tmp_path, monkeypatch):
    def vanished(folder):
        raise FileNotFoundError(errno.ENOENT, "No such file or directory")

    monkeypatch.setattr(Path, "mkdir", vanished)
    with pytest.raises(InputError, match="cannot write there"), claim_free(tmp_path / "a"):
        pass


def test_a_disk_without_locks_can_still_be_written_to(tmp_path, monkeypatch):
    def unsupported(descriptor):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("dlmodels.storage.locks._lock", unsupported)
    write_files(tmp_path, NEW)
    assert contents(tmp_path) == NEW


@pytest.mark.parametrize("name", ["x" * 300, "a\0b", "file/below", "broken"])
def test_an_impossible_place_is_a_clear_error(tmp_path, name):
    (tmp_path / "file").write_text("mine")
    (tmp_path / "broken").symlink_to(tmp_path / "nowhere")
    with pytest.raises(InputError, match="another place"):
        write_files(tmp_path / name, NEW)

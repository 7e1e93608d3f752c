import os
import subprocess
import sys
import warnings

import jax
import pytest

from dlmodels.cli.cache import enable_compilation_cache


@pytest.fixture
def updates(monkeypatch, tmp_path):
    seen = {}
    monkeypatch.setattr(warnings, "showwarning", warnings.showwarning)
    monkeypatch.setattr(jax.config, "update", seen.__setitem__)
    monkeypatch.setenv("DLMODELS_CACHE_DIR", str(tmp_path))
    monkeypatch.delenv("JAX_COMPILATION_CACHE_DIR", raising=False)
    return seen


def test_the_cache_is_bounded(updates, tmp_path):
    enable_compilation_cache()
    assert updates["jax_compilation_cache_dir"] == str(tmp_path / "compiled")
    assert updates["jax_compilation_cache_max_size"] > 0


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_a_folder_that_others_can_write_is_not_used(updates, tmp_path):
    (tmp_path / "compiled").mkdir()
    (tmp_path / "compiled").chmod(0o777)
    enable_compilation_cache()
    assert updates == {}


def test_a_cache_that_cannot_be_changed_is_passed_over(updates, tmp_path, monkeypatch):
    (tmp_path / "compiled/.lockfile").mkdir(parents=True)
    enable_compilation_cache()
    (tmp_path / "compiled/.lockfile").rmdir()
    monkeypatch.setattr(os, "access", lambda path, mode: not mode & os.W_OK)
    enable_compilation_cache()
    assert updates == {}


def test_damaged_entries_are_replaced_quietly_and_the_others_are_kept(updates, tmp_path):
    program = (
        "import jax, dlmodels.cli.cache as cache; cache.enable_compilation_cache();"
        "[jax.jit(getattr(jax.numpy, name))(1.0) for name in ('sin', 'cos', 'exp', 'log')]"
    )
    command = [sys.executable, "-W", "error::UserWarning", "-c", program]
    subprocess.run(command, check=True)
    *damaged, whole = sorted(tmp_path.glob("compiled/*-cache"))
    unfinished, short, zeroed = damaged
    written = whole.stat().st_mtime_ns
    for path in (unfinished, short):
        path.write_bytes(path.read_bytes()[:20])
    unfinished.with_name(unfinished.name.replace("-cache", "-atime")).unlink()
    zeroed.write_bytes(bytes(zeroed.stat().st_size))
    assert b"cache" not in subprocess.run(command, check=True, capture_output=True).stderr
    assert all(len(path.read_bytes().strip(b"\0")) > 20 for path in damaged)
    assert whole.stat().st_mtime_ns == written

import os
import subprocess
import sys

import jax
import pytest

from dlmodels.cli.cache import enable_compilation_cache


@pytest.fixture
def updates(monkeypatch, tmp_path):
    seen = {}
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


def test_an_entry_whose_writing_was_cut_short_is_replaced_and_the_others_are_kept(
    updates, tmp_path
):
    program = (
        "import jax, dlmodels.cli.cache as cache; cache.enable_compilation_cache();"
        "jax.jit(jax.numpy.sin)(1.0); jax.jit(jax.numpy.cos)(1.0)"
    )
    command = [sys.executable, "-W", "error::UserWarning", "-c", program]
    subprocess.run(command, check=True)
    damaged, whole = sorted(tmp_path.glob("compiled/*-cache"))
    written = whole.stat().st_mtime_ns
    damaged.write_bytes(damaged.read_bytes()[:20])
    damaged.with_name(damaged.name.replace("-cache", "-atime")).unlink()
    subprocess.run(command, check=True)
    assert damaged.stat().st_size > 20 and whole.stat().st_mtime_ns == written

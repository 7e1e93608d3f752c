import json
import os
import subprocess
import sys
import time
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from inference.compiled import keys, store
from inference.compiled.program import compiled

ROOT = Path(__file__).parents[2]
SOURCE = """
import jax.numpy as jnp
from inference.compiled.program import compiled
from pond.rates import RATE

traced = []

@compiled(0)
def grown(power, matrix):
    traced.append(power)
    return RATE * jnp.sort(jnp.linalg.cholesky(matrix).ravel()) ** power
"""
RUN = """
import json, jax, numpy as np, pond.model as model
{before}
value = model.grown(2, 4 * np.eye(2, dtype="float32"))
print(json.dumps([float(value[-1]), len(model.traced)]))
"""


@pytest.fixture
def pond(tmp_path):
    """A package of one's own that has its programs stored, and a way to run it afresh."""
    package = tmp_path / "pond"
    package.mkdir()
    (package / "__init__.py").write_text("import time\n_IMPORTED_AT = time.time()\n")
    (package / "model.py").write_text(SOURCE)
    (package / "rates.py").write_text("RATE = 3\n")

    def run(before="", **environment):
        own = {"PYTHONPATH": str(ROOT), "PYTHONDONTWRITEBYTECODE": "1"}
        own |= {"DLMODELS_CACHE_DIR": str(tmp_path)} | environment
        command = [sys.executable, "-c", RUN.format(before=before)]
        done = subprocess.run(command, cwd=tmp_path, env=os.environ | own, capture_output=True)
        assert (done.returncode, done.stderr) == (0, b"")
        value, traces = json.loads(done.stdout)
        return value, "traced" if traces else "loaded"

    return run


def test_a_stored_program_is_loaded_until_its_source_or_flags_change(pond, tmp_path):
    assert [pond(), pond()] == [(12, "traced"), (12, "loaded")]
    assert pond(XLA_FLAGS="--xla_cpu_enable_fast_math=true") == (12, "traced")
    (tmp_path / "pond" / "rates.py").write_text("RATE = 5\n")
    assert pond() == (20, "traced")


def test_a_damaged_entry_is_replaced_quietly(pond, tmp_path):
    pond()
    (entry,) = (tmp_path / "compiled").iterdir()
    content = bytearray(entry.read_bytes())
    content[len(content) // 2] ^= 1
    entry.write_bytes(content)
    assert pond() == (12, "traced")
    assert store.read_entry(entry) is not None


def test_code_that_was_edited_after_it_was_imported_is_not_stored(pond, tmp_path):
    edit = "import time; time.sleep(0.05); open('pond/rates.py', 'w').write('RATE = 5')"
    assert pond(edit) == (12, "traced")
    assert not list((tmp_path / "compiled").iterdir())


def test_nothing_is_stored_beside_a_cache_of_jax(pond, tmp_path):
    assert pond(JAX_COMPILATION_CACHE_DIR=str(tmp_path / "own")) == (12, "traced")
    assert not list((tmp_path / "compiled").iterdir())


def name():
    keys._installation.cache_clear()
    try:
        return keys.program_name("a program", {"inference"}, jax.devices()[0])
    finally:
        keys._installation.cache_clear()


@pytest.mark.parametrize("library", keys._LIBRARIES)
def test_another_version_of_a_library_gives_another_name(monkeypatch, library):
    before, version = name(), keys._version
    assert before is not None and before == name()
    monkeypatch.setattr(keys, "_version", lambda one: "9.9" if one == library else version(one))
    assert name() != before


@pytest.mark.parametrize(
    "setting",
    [
        lambda: jax.enable_x64(not jax.config.jax_enable_x64),
        lambda: jax.default_matmul_precision("bfloat16"),
        lambda: jax.threefry_partitionable(False),
    ],
)
def test_a_setting_of_jax_gives_another_name(setting):
    before = name()
    with setting():
        assert name() not in (None, before)


def test_another_processor_gives_another_name_and_late_flags_none(monkeypatch):
    before = name()
    monkeypatch.setattr(keys, "_processor", lambda: ["another"])
    assert name() not in (None, before)
    monkeypatch.setenv("XLA_FLAGS", "--xla_cpu_enable_fast_math=true")
    assert name() is None


def test_descriptions_tell_apart_what_python_finds_equal():
    values = [1, 1.0, True, "1", (1,), [1], np.float32(1), None]
    values += [jax.tree.structure(tree) for tree in ({"a": 0}, {"b": 0}, [0], (0,), (None,))]
    assert len({keys.describe(value, set()) for value in values}) == len(values)


def test_the_code_of_a_user_is_compiled_but_never_stored(monkeypatch, tmp_path):
    from dlmodels.methods.projecting import call_compiled

    monkeypatch.setenv("DLMODELS_CACHE_DIR", str(tmp_path))

    def borrowed(x):
        return x + 1

    borrowed.__module__, borrowed.__qualname__ = "inference.weights", "normalise"
    for function in (lambda x: x + 1, borrowed):
        assert call_compiled(function, np.ones(7))[0] == 2
    assert compiled()(jnp.negative)(np.ones(7))[0] == -1
    assert not list(tmp_path.glob("compiled/*"))


def test_a_program_can_be_differentiated_and_mapped():
    from inference.weights import effective_size

    program, logs = compiled()(effective_size), np.log([[1.0, 1.0], [1.0, 3.0]])
    np.testing.assert_allclose(jax.vmap(program)(logs), [2, 1.6], rtol=1e-6)
    np.testing.assert_allclose(jax.grad(program)(logs[0]), 0, atol=1e-6)


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="it needs POSIX permissions")
def test_a_folder_is_private_or_is_not_used(monkeypatch, tmp_path):
    monkeypatch.setenv("DLMODELS_CACHE_DIR", str(tmp_path))
    folder = store.cache_folder()
    assert folder.stat().st_mode & 0o777 == 0o700
    folder.chmod(0o777)
    assert store.cache_folder() is None


def test_a_cache_that_is_off_or_cannot_be_written_is_passed_over(monkeypatch, tmp_path):
    (tmp_path / "file").write_text("")
    for chosen in ("", tmp_path / "file"):
        monkeypatch.setenv("DLMODELS_CACHE_DIR", str(chosen))
        assert store.cache_folder() is None
    store.write_entry(tmp_path / "absent" / "entry", b"code")
    (tmp_path / "taken").mkdir()
    store.write_entry(tmp_path / "taken", b"code")
    assert store.read_entry(tmp_path / "taken") is None
    assert sorted(path.name for path in tmp_path.iterdir()) == ["file", "taken"]


def test_the_entries_used_longest_ago_go_first(monkeypatch, tmp_path):
    monkeypatch.setattr(store, "MOST_BYTES", 2500)
    for age, entry in ((30, "used"), (20, "unused")):
        store.write_entry(tmp_path / entry, bytes(1000))
        os.utime(tmp_path / entry, (time.time() - age,) * 2)
    assert store.read_entry(tmp_path / "used") == bytes(1000)
    store.write_entry(tmp_path / "new", bytes(1000))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["new", "used"]
    (tmp_path / "new").replace(tmp_path / "used")
    assert store.read_entry(tmp_path / "used") is None


LIBRARY = """
import json, os, sys, jax
before, events = (dict(jax.config.values), dict(os.environ)), []
jax.monitoring.register_event_duration_secs_listener(lambda name, _, **__: events.append(name))
import dlmodels
from tests.references.stocks import fitted_stock
ofl = dlmodels.assess(fitted_stock()).summary["quantities"]["ofl"]
assert before == (dict(jax.config.values), dict(os.environ))
print(json.dumps([ofl, len(events), "numpyro" in sys.modules]))
"""


def test_a_script_loads_what_another_process_compiled_and_keeps_its_settings(fitted_result):
    printed = subprocess.check_output([sys.executable, "-c", LIBRARY], cwd=ROOT)
    assert json.loads(printed) == [fitted_result.summary["quantities"]["ofl"], 0, False]

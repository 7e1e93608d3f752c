import os
from pathlib import Path

import jax

# ArviZ 1 loads NumPyro lazily, and a test that then imports a part of it gets a second copy.
import numpyro  # noqa: F401
import pytest
from hypothesis import settings

import dlmodels
from dlmodels.cli.main import main
from tests.references.stocks import aged_stock, fitted_stock, toy_stock

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def shared_compilations(tmp_path_factory):
    """Compiling takes much of the suite's time, so the processes of one run share the results.

    DLMODELS_TEST_CACHE names a folder in which several runs share them. A test that patches code
    which is traced must therefore compile it by `jax.jit`, or others would load its program.
    """
    folder = tmp_path_factory.getbasetemp()
    folder = folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DLMODELS_CACHE_DIR", os.environ.get("DLMODELS_TEST_CACHE", str(folder)))
        yield


@pytest.fixture(scope="module")
def float64():
    with jax.enable_x64(True):
        yield


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data, which is not part of the project."""
    folder = os.environ.get("DLMODELS_REFERENCE_DATA")
    if not folder:
        pytest.skip("set DLMODELS_REFERENCE_DATA to the folder that holds data/ and reference/")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def toy_result():
    return dlmodels.assess(toy_stock(), draws=3000)


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Run `dlmodels` in an empty folder; returns the exit code, output and error text."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture(scope="session")
def fitted_result():
    return dlmodels.assess(fitted_stock())


@pytest.fixture(scope="session")
def aged_result():
    return dlmodels.assess(aged_stock())

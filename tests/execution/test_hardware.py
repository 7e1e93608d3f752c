"""All that can be checked of a GPU without one."""

import importlib
import json
import os
import pkgutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import jax
import numpy as np
import pandas as pd
import pytest

import dlmodels
import inference
from dlmodels.execution import devices
from dlmodels.methods import blocks, precision
from dlmodels.methods.evaluation import blank_solution
from inference import sampling
from inference.compiled.program import Program
from tests.references import targets
from tests.references.marks import slow
from tests.references.projections import assessed_stock, write_agepro
from tests.references.state_space import surveyed_stock
from tests.references.stocks import aged_stock, fitted_stock, toy_stock
from tests.references.studies import toy_study

SINGLE = {"precision": "float32"}
STOCKS = {
    "dcac": toy_stock(),
    "xdbsra": fitted_stock(catch_error={"log_sd": 0.1, "correlation": 0.5}),
    "xsss": aged_stock(model={"catch_equation": "baranov"} | SINGLE),
}


def lower_for_cuda(program, *arguments):
    """A host callback cannot be exported, so this also shows that there is none."""
    fresh = jax.jit(lambda *all: program.__wrapped__(*all), static_argnums=program._static)
    exported = jax.export.export(fresh, platforms=["cuda"])(*arguments)
    assert "callback" not in exported.mlir_module()
    return exported.mlir_module()


@pytest.fixture
def as_on_a_gpu(monkeypatch, float64):
    monkeypatch.setattr("inference.devices.platform", lambda: "gpu")


@pytest.mark.parametrize("method", STOCKS)
def test_each_method_lowers_for_cuda(as_on_a_gpu, method):
    model = dlmodels.Model(STOCKS[method], method)
    arguments = model.forward, model.draw_priors(999), None
    text = lower_for_cuda(blocks.solve_block, *arguments)
    text += lower_for_cuda(blocks.finish_block, *arguments, blank_solution(999))
    products = [line for line in text.splitlines() if "dot_general" in line and "xf32>" in line]
    assert bool(products) == (method == "xsss") and all("HIGHEST" in line for line in products)


@pytest.mark.parametrize("name", ["AIS", *slow("SMC", "SIR")])
def test_each_sampler_lowers_for_cuda_as_one_program(as_on_a_gpu, name):
    target = sampling.in_float64(dlmodels.Model(STOCKS["xdbsra"]).target())
    sampler = getattr(inference, name)()
    assert lower_for_cuda(sampling._run_compiled, sampler, target, jax.random.key(0), None)


def compiled_functions():
    for package in (dlmodels, inference):
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            module = None if "__main__" in found.name else importlib.import_module(found.name)
            for name, value in vars(module or os).items():
                if isinstance(value, Program):
                    yield value, f"{found.name}.{name}"


@pytest.mark.slow
def test_every_compiled_function_of_the_product_lowers_for_cuda(monkeypatch, tmp_path):
    left, call = dict(compiled_functions()), Program.__call__
    del left[sampling._run_compiled]  # a CPU does not use it, and it has a test of its own

    def watched(program, *arguments):
        traced = any(isinstance(x, jax.core.Tracer) for x in jax.tree.leaves(arguments))
        if not traced and left.pop(program, None):
            lower_for_cuda(program, *arguments)
        return call(program, *arguments)

    monkeypatch.setattr(Program, "__call__", watched)
    monkeypatch.setattr("dlmodels.analysis.refits.on_cpu", lambda: False)
    inference.sample(targets.correlated().target, inference.SIR(draws=400))
    dlmodels.sensitivity(fitted_stock())
    dlmodels.diagnose(fitted_stock(), peels=1, sampler="laplace")
    dlmodels.assess(fitted_stock(), sampler=inference.NUTS(draws=20, chains=2, warmup=5))
    dlmodels.tune(toy_study(), methods="perfect")
    forecast = dlmodels.forecast(surveyed_stock(), model="level")
    dlmodels.update_forecast(
        forecast, indices=forecast.stock.indices.tail(1).eval("year = year + 1")
    )
    dlmodels.forecast(assessed_stock())
    dlmodels.forecast(dlmodels.example("flatfish"), model="production", draws=1000)
    dlmodels.project(write_agepro(tmp_path))
    dlmodels.status_prior()
    grid = pd.DataFrame({"stock": [*"abcde"], "best": np.linspace(0.4, 0.8, 5)})
    grid = grid.merge(pd.DataFrame({"h": np.linspace(0.2, 1, 17)}), how="cross")
    pairs = grid.eval("spawners = 100 * h").eval("recruits = spawners ** (1 - best)")
    pairs["recruits"] *= np.random.default_rng(0).lognormal(0, 0.3, len(pairs))
    for method in ("bayes", "mixed"):
        dlmodels.steepness_prior(pairs[["stock", "spawners", "recruits"]].assign(phi0=10), method)
    assert not left


SEVERAL_DEVICES = """
import json, sys, jax
jax.config.update("jax_num_cpu_devices", 2)
import numpy as np, numpyro.distributions as dist, dlmodels, inference
from dlmodels.methods import blocks
from dlmodels.mse import loop
from inference import nuts
from tests.references.stocks import toy_stock
from tests.references.studies import toy_study

def draws():
    model = dlmodels.Model(toy_stock())
    return model.run(model.draw_priors(6000)).quantities["ofl"]

def chains():
    target = inference.Target({"x": dist.Normal()}, lambda at, _: -at["x"] ** 2)
    return inference.sample(target, inference.NUTS(draws=40, warmup=20)).positions

def replicates():
    result = dlmodels.run_mse(toy_study(replicates=40), methods="perfect")
    return result.tables["trajectories"]["status"]

module, name, run = {
    "draws": (blocks, "solve_block", draws),
    "chains": (nuts, "run_chains", chains),
    "replicates": (sys.modules["dlmodels.mse.operating_model"], "fish_one_year", replicates),
}[sys.argv[1]]
original, used = getattr(module, name), set()

def watched(*arguments):
    result = original(*arguments)
    used.update(device.id for device in jax.tree.leaves(result)[0].devices())
    return result

setattr(module, name, watched)
with jax.default_device(jax.devices()[0]):
    one, first = np.asarray(run()), sorted(used)
np.testing.assert_array_equal(run(), one)
print(json.dumps([first, sorted(used)]))
"""


@pytest.mark.parametrize("work", ["draws", *slow("chains", "replicates")])
def test_work_is_shared_among_devices_and_gives_the_result_of_one(work):
    command = [sys.executable, "-c", SEVERAL_DEVICES, work]
    printed = subprocess.check_output(command, cwd=Path(__file__).parents[2])
    assert json.loads(printed) == [[0], [0, 1]]


@pytest.mark.parametrize(
    ("gigabytes", "count", "size"), [(1, 1, 4096), (24, 1, 32768), (24, 4, 8192), (0.1, 1, 1024)]
)
def test_a_block_follows_the_devices_and_their_memory(monkeypatch, gigabytes, count, size):
    device = SimpleNamespace(memory_stats=lambda: {"bytes_limit": gigabytes * 2**30})
    monkeypatch.setattr(devices, "on_cpu", lambda: False)
    monkeypatch.setattr(devices, "working_devices", lambda: [device] * count)
    assert devices.block_size() == size


@pytest.mark.skipif(jax.default_backend() != "cpu", reason="there is a GPU")
def test_a_gpu_that_is_not_there_is_an_error_and_devices_says_why(command):
    code, _, error = command("assess", "--example", "hake", "--device", "gpu")
    found = json.loads(command("devices", "--json")[1])
    assert (code, found["device"]) == (2, "cpu") and found["reason"] in error


@pytest.mark.parametrize(("system", "advice"), [("win32", "WSL 2"), ("darwin", "macOS")])
def test_cuda_is_not_advised_where_jax_lacks_it(monkeypatch, system, advice):
    monkeypatch.setattr("dlmodels.execution.devices.sys", SimpleNamespace(platform=system))
    monkeypatch.setattr("dlmodels.execution.devices.on_cpu", lambda: True)
    reason = dlmodels.devices()["reason"]
    assert advice in reason and "pip install" not in reason


def test_float32_agrees_with_float64_and_says_by_how_much(toy_result):
    result = dlmodels.assess(toy_stock(model=SINGLE), draws=3000)
    np.testing.assert_allclose(result.draws()["ofl"], toy_result.draws()["ofl"], rtol=1e-3)
    errors = result.summary["diagnostics"]["float32"]
    assert 0 < errors["median_error"] < 1e-4 and result.summary["diagnostics"]["converged"]


def test_float32_keeps_a_status_that_is_fixed_at_the_target_from_being_below_it():
    advice = dlmodels.assess(toy_stock(model=SINGLE, priors={"status": 0.4}), draws=3000).advice()
    assert advice["probability_below_target"].iloc[0] < 0.01


def test_float32_fails_where_it_is_out_and_is_refused_for_derivatives(monkeypatch):
    monkeypatch.setattr(precision, "_LARGE_ERROR", 1e-9)
    summary = dlmodels.assess(toy_stock(model=SINGLE), draws=3000).summary
    assert not summary["diagnostics"]["converged"] and "not safe" in summary["warnings"][0]
    with pytest.raises(dlmodels.InputError, match=r"model\.precision.*Use float64"):
        dlmodels.sensitivity(toy_stock(model=SINGLE))


def test_an_assessment_compiles_few_programs_and_another_stock_none():
    script = """
import jax, dlmodels
from tests.references.stocks import TOY_CATCH, toy_stock
events = []
jax.monitoring.register_event_duration_secs_listener(lambda name, _, **__: events.append(name))
for years, age, draws in [(40, 5, 10_000), (27, 9, 9000)]:
    dlmodels.assess(toy_stock(TOY_CATCH[:years], biology={"age_at_maturity": age}), draws=draws)
    print(sum(name.endswith("backend_compile_duration") for name in events))
"""
    uncached, root = os.environ | {"DLMODELS_CACHE_DIR": ""}, Path(__file__).parents[2]
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=root, env=uncached)
    first, both = map(int, printed.split())
    assert 0 < first == both <= 8

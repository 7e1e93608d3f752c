"""The design that accelerators get, forced on the CPU."""

import re

import jax
import numpy as np
import pytest

import dlmodels
import inference
from dlmodels.methods import stock_reduction
from dlmodels.methods.blocks import solve_block
from inference import devices
from tests.references import targets
from tests.references.comparisons import assert_mean
from tests.references.marks import slow
from tests.references.stocks import aged_stock, fitted_stock, toy_stock

STOCKS = {
    "xdbsra": fitted_stock,
    "oscillating": lambda: toy_stock(biology={"age_at_maturity": 14}),
    "xsss": lambda: aged_stock(model={"catch_equation": "baranov", "recruitment": "ricker"}),
}


@pytest.fixture
def as_an_accelerator(monkeypatch, float64):
    return lambda: monkeypatch.setattr(devices, "platform", lambda: "gpu")


@pytest.mark.parametrize("case", ["xdbsra", *slow("oscillating", "xsss")])
def test_it_gives_the_same_numbers(as_an_accelerator, case):
    model = dlmodels.Model(STOCKS[case]())
    draws = model.draw_priors(1000)
    on_cpu = model.run(draws)
    as_an_accelerator()
    forced = dlmodels.Model(STOCKS[case]())
    assert len(forced.forward.history.catch) < len(model.forward.history.catch)
    found = forced.run(draws)
    np.testing.assert_array_equal(found.code, on_cpu.code)
    jax.tree.map(lambda a, b: np.testing.assert_allclose(a, b, 1e-7, 1e-9), found, on_cpu)


def nested_loops(text):
    """The lines of the `while` operations, and of the branches, that are inside another loop."""
    bodies = dict(re.findall(r"^(?:ENTRY )?(%\S+) [^\n]*\{\n(.*?)^\}", text, re.M | re.S))

    def inside(name):
        for line in bodies[name].splitlines():
            if re.search(r" (while|conditional)\(", line):
                yield line
            for called in re.findall(r"(?:body|to_apply|calls)=(%[\w.-]+)", line):
                yield from inside(called)

    return [line for body in re.findall(r"body=(%[\w.-]+)", text) for line in inside(body)]


@pytest.mark.parametrize("case", slow("xdbsra", "xsss"))
def test_no_loop_of_unknown_length_is_inside_a_turn_of_the_solve(as_an_accelerator, case):
    def loops():
        model = dlmodels.Model(STOCKS[case]())
        draws = model.draw_priors(40)
        solve = jax.jit(lambda forward, draws: solve_block(forward, draws, 40).code)
        jax.clear_caches()
        return nested_loops(solve.lower(model.forward, draws).compile().as_text())

    assert any("known_trip_count" not in line for line in loops())  # so the check can fail
    as_an_accelerator()
    forced = loops()
    jax.clear_caches()
    assert forced and all("known_trip_count" in line for line in forced)


@pytest.mark.parametrize("name", slow("hake", "cowcod"))
def test_at_least_half_of_the_work_is_useful(as_an_accelerator, monkeypatch, request, name):
    """Useful work is what one lane does, taking the draws in turn through only the real years."""
    if name == "cowcod":
        path = request.getfixturevalue("shared") / "reference" / "cowcod_2009" / "status40.toml"
    stock = dlmodels.example("hake") if name == "hake" else dlmodels.read_stock(path)
    widths, find_roots = [], stock_reduction.find_roots

    def counting(probe, *arguments):
        def counted(some, x):
            jax.debug.callback(lambda points: widths.append(len(points)), x)
            return probe(some, x)

        return find_roots(counted, *arguments)

    def passes(model, count, lanes):
        widths.clear()
        jax.jit(lambda draws: model.forward.solve(draws, lanes).code)(model.draw_priors(count))
        jax.effects_barrier()
        return sum(widths)

    monkeypatch.setattr(stock_reduction, "find_roots", counting)
    useful = passes(dlmodels.Model(stock, "dbsra"), 2048, 1) * len(stock.catch_by_fleet)
    as_an_accelerator()
    model = dlmodels.Model(stock, "dbsra")
    assert useful >= passes(model, 2048, None) * len(model.forward.history.catch) / 2
    assert len(widths) < 40  # and it is done in few turns, which is what an accelerator waits for


@pytest.mark.parametrize("name", slow("AIS", "SMC", "SIR", "NUTS"))
def test_samplers_are_one_program_with_rounds_that_fill_the_device(as_an_accelerator, name):
    small = inference.AIS().round_draws
    as_an_accelerator()
    assert inference.AIS().round_draws >= 8 * small
    known = targets.correlated()
    posterior = inference.sample(known.target, getattr(inference, name)())
    assert posterior.converged
    features = known.features(targets.pooled(posterior))
    assert_mean(features, known.means, posterior.diagnostics["min_ess"])

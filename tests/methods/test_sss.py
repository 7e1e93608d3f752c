import jax
import numpy as np
import pandas as pd
import pytest

import dlmodels
from dlmodels.advice.projection import project
from experiments import stock_synthesis
from tests.references.comparisons import central_difference
from tests.references.marks import slow
from tests.references.sss import SlowStock, recruits
from tests.references.stocks import TOY_CATCH, aged_stock, catch_frame, toy_indices

AGES = np.arange(16)
WEIGHT = np.array([[3.0], [2.0]]) * (1 - np.exp(-0.3 * (AGES + 0.5))) ** 3
MID_YEAR = 1.1 * WEIGHT
MATURE = (AGES > 0) / (1 + np.exp(4.0 - AGES))
SELECTED = (AGES > 0) * np.array([np.exp(-((AGES - 5) ** 2) / 18), 1 / (1 + np.exp(3.0 - AGES))])
CATCHES = np.column_stack([TOY_CATCH, np.linspace(0, 30, 40)])


def advice_of(model, draws):
    """The projection alone, which spares the tests a second compiled model."""
    outcome = model.run(draws)
    values = outcome.quantities | draws
    with jax.enable_x64(True):
        advice = project(
            model.setup.policy,
            model.forward.project(values, outcome, 2560),
            values,
        )
    return pd.DataFrame(advice["years"])


@pytest.fixture(scope="module")
def intricate():
    """Vectors at age, two sexes and two gears, Baranov, Ricker, and each kind of index."""
    catch = pd.concat(catch_frame(CATCHES[:, n]).assign(fleet=f"f{n}") for n in range(2))
    indices = toy_indices().assign(units=lambda t: np.where(t["month"] == 7, "numbers", "biomass"))
    eggs = indices.head(3).assign(index="eggs", units="spawning_output", month=[3, 3, 11])
    weights = {
        sex: {"weight": {"at_age": WEIGHT[n], "mid_year": MID_YEAR[n]}}
        for n, sex in enumerate(("female", "male"))
    }
    stock = dlmodels.Stock(
        catch,
        pd.concat([indices, eggs]),
        biology={"maturity": {"at_age": MATURE}, **weights},
        priors={
            "natural_mortality": {"mean": 0.2, "log_sd": 0.2},
            "natural_mortality_male": {"mean": 0.25, "log_sd": 0.2},
            "steepness": {"mean": 0.6, "sd": 0.1},
            "status": {"mean": 0.5, "year": 2003},
        },
        model={"recruitment": "ricker"},
        fleet={f"f{n}": {"selectivity": {"at_age": SELECTED[n]}} for n in range(2)},
        index={"cpue": {"selectivity": "f0"}},
        advice={"spr_target": 0.4, "fixed_catches": {"2011": 90}, "projection_years": 2},
    )
    model = dlmodels.Model(stock)
    deviations = np.random.default_rng(0).normal(0, 0.3, (6, 41))
    return model, model.draw_priors(6) | {"recruitment_deviations": deviations}


def slow_stock(draws, row):
    mortality = [draws[name][row] for name in ("natural_mortality", "natural_mortality_male")]
    selectivity = np.repeat(SELECTED[:, None], 2, axis=1)
    return SlowStock(
        MATURE * WEIGHT[0],
        selectivity,
        selectivity * MID_YEAR,
        mortality,
        lambda d: recruits("ricker", draws["steepness"][row], d),
    )


def test_every_output_matches_the_slow_reference(intricate):
    model, draws = intricate
    outcome = model.run(draws)
    assert not outcome.code.any()
    for row, r0 in enumerate(outcome.quantities["r0"]):
        reference = slow_stock(draws, row)
        numbers, fishing = reference.history(r0, CATCHES, draws["recruitment_deviations"][row])
        status = numbers[:, 0] @ reference.output / (r0 * reference.virgin)
        assert status[2003 - 1971] == pytest.approx(draws["status"][row], abs=1e-8)
        np.testing.assert_allclose(outcome.series["status"][row], status, rtol=1e-8)
        np.testing.assert_allclose(outcome.state["numbers"][row], numbers[-1], rtol=1e-8)
        shares = fishing[-1] / fishing[-1].sum()
        proxy, fmsy, msy = reference.reference_points(shares, 0.4)
        expected = {"spr_fishing": proxy, "fmsy": fmsy, "msy": r0 * msy}
        expected["ofl"] = reference.catch(numbers[-1], proxy * shares).sum()
        for name, value in expected.items():
            assert outcome.quantities[name][row] == pytest.approx(value, rel=1e-6), name
        seen = {
            "cpue": SELECTED[0],
            "survey": MATURE * WEIGHT,
            "eggs": [reference.output, 0 * AGES],
        }
        for place, one in model.stock.indices.iterrows():
            year = one["year"] - 1971
            alive = reference.survival(fishing[min(year, 39)]) ** ((one["month"] - 1) / 12)
            abundance = np.sum(numbers[year] * alive * seen[one["index"]])
            assert outcome.index_fit["abundance"][row, place] == pytest.approx(abundance, rel=1e-8)


@pytest.mark.slow
def test_a_projection_takes_its_catch_with_the_last_mix_of_gears(intricate):
    model, draws = intricate
    advice = advice_of(model, {name: values[:1] for name, values in draws.items()})
    outcome, reference = model.run(draws), slow_stock(draws, 0)
    numbers, limit = outcome.state["numbers"][0], outcome.state["ofl_fishing"][0]
    scale = 1.0
    for _ in range(100):
        scale *= 90 / reference.catch(numbers, scale * limit).sum()
    following = reference.advance(numbers, scale * limit, outcome.quantities["r0"][0])
    assert advice["ofl"][1] == pytest.approx(reference.catch(following, limit).sum(), rel=1e-8)


def test_a_draw_is_rejected_exactly_when_no_stock_within_the_limit_has_its_status():
    model = dlmodels.Model(aged_stock())
    point = {"natural_mortality": 0.3, "steepness": 0.9, "extra_sd[cpue]": 0, "extra_sd[survey]": 0}
    outcome = model.run(point | {"status": np.linspace(0.99, 0.3, 2000)})
    kept = outcome.code == dlmodels.DrawCode.KEPT
    last = kept.sum() - 1
    assert 0 < last < 1999
    assert np.all(outcome.code[last + 1 :] == dlmodels.DrawCode.COLLAPSED)
    assert np.isnan(outcome.quantities["ofl"][~kept]).all()
    gear = model.forward.population.dynamics.gear
    reference = SlowStock(
        model.forward.population.dynamics.spawning_output,
        gear.selectivity,
        gear.weight,
        [0.3],
        lambda d: recruits("beverton_holt", 0.9, d),
        pope=True,
    )
    r0 = outcome.quantities["r0"]
    # Two more steps along the grid of status would have passed the limit.
    for scale, within in ((r0[last], True), (3 * r0[last] - 2 * r0[last - 1], False)):
        worst = reference.history(scale, TOY_CATCH[:, None])[1].max() * gear.selectivity.max()
        assert (worst <= 0.9) == within


def test_answers_scale_with_catch_and_not_with_the_unit_of_weight():
    stock = aged_stock()
    draws = dlmodels.Model(stock).draw_priors(200)
    grams = {"female": stock.settings["biology"]["female"] | {"weight": {"a": 0.013, "b": 3.08}}}
    base, larger, heavier = (
        dlmodels.Model(one).run(draws).quantities
        for one in (
            stock,
            stock.replace(catch=catch_frame(1e3 * TOY_CATCH)),
            stock.replace(biology=grams),
        )
    )
    for name in ("ofl", "msy", "b0"):
        np.testing.assert_allclose(larger[name], 1e3 * base[name], rtol=1e-7)
        np.testing.assert_allclose(heavier[name], base[name], rtol=1e-7)


@pytest.mark.parametrize("equation", ["pope", *slow("baranov")])
def test_gradients_through_the_solves_match_finite_differences(float64, equation):
    model = dlmodels.Model(aged_stock(model={"catch_equation": equation}))
    point = {"natural_mortality": 0.15, "steepness": 0.6, "status": 0.5}
    point |= {"extra_sd[cpue]": 0.1, "extra_sd[survey]": 0.1}

    def score(parameters):
        outcome = model.evaluate(parameters)
        logs = sum(jax.numpy.log(outcome.quantities[name][0]) for name in ("ofl", "bmsy"))
        return logs + outcome.index_fit["log_likelihood"].sum()

    both = jax.jit(jax.value_and_grad(score))
    for name, slope in both(point)[1].items():
        estimate = central_difference(
            lambda x, key=name: both(point | {key: x})[0], point[name], 1e-3
        )
        assert slope == pytest.approx(estimate, rel=1e-5), name


def test_the_least_biology_gives_a_whole_result(aged_result, tmp_path):
    summary = aged_result.summary
    assert (summary["method"], summary["diagnostics"]["converged"]) == ("xsss", True)
    assert "biology.maturity.length95 = 41.4" in summary["defaults"]
    curve = aged_result.data["production_curve"]["mean"]
    assert 0.8 < curve.max() / summary["quantities"]["msy"]["mean"] < 1.05
    folder = aged_result.save(tmp_path)
    report = (folder / "report.html").read_text(encoding="utf-8")
    for text in ("Life history", "Kobe plot", "Decision table", "Unfished spawning biomass"):
        assert text in report
    pd.testing.assert_frame_equal(dlmodels.load_result(folder).advice(), aged_result.advice())
    again = dlmodels.Model(dlmodels.read_stock(folder / "inputs" / "stock.toml"))
    assert again.setup.defaults == []
    draws = aged_result.draws()[:100]
    np.testing.assert_allclose(again.run(draws).quantities["ofl"], draws["ofl"], rtol=1e-12)


@pytest.mark.parametrize(
    "run", ["flatfish_hybrid", *slow(*sorted(set(stock_synthesis.RUNS) - {"flatfish_hybrid"}))]
)
def test_stock_synthesis(shared, run):
    model = dlmodels.Model(stock_synthesis.stock_of(run), "xsss")
    advice = advice_of(model, model.draw_priors(1))
    pairs = stock_synthesis.comparisons(run) | stock_synthesis.forecast_comparisons(run, advice)
    for name, (ours, theirs) in pairs.items():
        # Under Pope's equation its own smallest numbers are off by up to 3e-7.
        np.testing.assert_allclose(ours, theirs, rtol=1e-4, atol=1e-6, err_msg=name)

import jax
import numpy as np
import pandas as pd
import pytest

import dlmodels
from dlmodels.methods.likelihood import RememberingLikelihood
from dlmodels.mse import assessments
from dlmodels.mse.procedures import ManagerData
from dlmodels.mse.tasks import prepare
from tests.references.comparisons import assert_mean
from tests.references.marks import slow
from tests.references.stocks import aged_stock
from tests.references.studies import CATCH, only_case, paths, toy_study


def as_stock(catch, indices=None, years=4):
    keys = toy_study()["stock"] | {"catch": catch.reset_index(), "indices": indices}
    changes = {"priors": {"status": {"year": 21}}, "advice": {"projection_years": years}}
    return dlmodels.Stock(**keys).replace(**changes)


@pytest.mark.parametrize("method", ["dcac", "dbsra"])
def test_a_catch_only_method_is_one_plain_assessment(method):
    result = dlmodels.run_mse(toy_study(replicates=3), methods=method)
    catch = pd.Series(CATCH, pd.RangeIndex(1, 21, name="year"), name="catch")
    plain = dlmodels.assess(as_stock(catch, years=12), method)
    ofl = plain.summary["quantities"]["ofl"]["median"]
    expected = np.full(12, 0.8 * ofl) if method == "dcac" else plain.advice()["acl"]
    np.testing.assert_allclose(paths(result, "limit", method), [expected] * 3)
    assert list(result.tables["assessments"]["year"]) == [21] * 3


@pytest.mark.parametrize("method", ["xdbsra", *slow("xsss")])
def test_a_refit_sees_the_likelihood_of_a_plain_model_of_the_data_so_far(method, float64):
    model, (procedure, _) = prepare(only_case(toy_study(), method))
    catch = pd.Series([*CATCH, 90, 0, 120, 80], pd.RangeIndex(1, 25, name="year"), name="catch")
    indices = model.timeline.schedule.query("year < 25")
    indices = indices.assign(value=np.exp(-0.04 * indices["year"] + 0.1 * np.sin(indices["year"])))
    data = ManagerData(25, catch, indices, 80.0)
    decision = procedure.decide(data, seed=0)
    assert (decision.memory is None) == (method == "xdbsra")  # whose posterior can have two modes

    plain = dlmodels.Model(as_stock(catch, indices), method)
    draws = plain.draw_priors(10_000)
    outcome = plain.run(draws)
    kept = outcome.code == dlmodels.DrawCode.KEPT
    log_weights = outcome.index_fit["log_likelihood"][kept, 0]
    weights = np.exp(log_weights - log_weights.max())
    size = 1 / (np.sum(weights**2) / weights.sum() ** 2 + 1 / decision.diagnostics["min_ess"])
    chosen = np.random.default_rng(0).choice(
        np.flatnonzero(kept), 50_000, p=weights / weights.sum()
    )
    for name in ("natural_mortality", "status"):
        assert_mean(draws[name][chosen], decision.estimates[name], size)
    for name in ("ofl", "current_status"):
        assert_mean(outcome.quantities[name][chosen] < decision.estimates[name], 0.5, size)
    status = min(decision.estimates["current_status"], 0.4)
    ramp = 0.4 / status * (status - 0.1) / 0.3
    assert decision.limits[0] == pytest.approx(0.8 * ramp * decision.estimates["ofl"])
    assert len(decision.limits) == 4


def test_future_data_changes_no_past_advice_and_nothing_recompiles():
    def run(**reporting):
        study = toy_study({"reporting": reporting}, replicates=2)
        return paths(dlmodels.run_mse(study, methods="xdbsra"), "limit", "xdbsra")

    base, compiled = run(), []

    def count(event, *_, **__):
        compiled.extend([event] * event.endswith("backend_compile_duration"))

    jax.monitoring.register_event_duration_secs_listener(count)
    try:
        # From year 25 the true catch, and so the survey, differ. Year 29's assessment sees that.
        changed = run(mean=0.6, first_year=25)
    finally:
        jax.monitoring.unregister_event_duration_listener(count)
    np.testing.assert_array_equal(changed[:, :8], base[:, :8])
    assert np.all(changed[:, 8:] != base[:, 8:])
    assert not compiled


def test_one_program_serves_every_year(monkeypatch):
    shapes, sample = set(), assessments.inference.sample

    def watched(target, sampler, **options):
        leaves, structure = jax.tree.flatten((target, options["start"]))
        shapes.add((structure, *((np.shape(leaf), np.asarray(leaf).dtype) for leaf in leaves)))
        return sample(target, sampler, **options)

    monkeypatch.setattr(assessments.inference, "sample", watched, raising=False)
    table = dlmodels.run_mse(toy_study(replicates=1), methods="xdbsra").tables["assessments"]
    assert (list(table["year"]), len(shapes)) == ([21, 25, 29], 1)
    assert table["true_status"].to_numpy() == pytest.approx(0.35)


def test_an_impossible_assessment_fails_with_its_cause():
    priors = {"status": {"mean": 0.002, "sd": 1e-4, "lower": 0.001, "year": 4}}
    result = dlmodels.run_mse(
        toy_study(replicates=1, assessment={"priors": priors}), methods="xdbsra"
    )
    (row,) = result.summary["results"]
    assert row["failures"] == {
        "No draw from the priors could supply the catch.": row["assessments"]
    }
    assert paths(result, "limit", "xdbsra")[0, 0] == CATCH[-1]


@pytest.mark.slow
def test_an_operating_model_from_a_saved_result(aged_result, tmp_path):
    aged_result.save(tmp_path / "xsss")
    seen = []
    study = {"result": str(tmp_path / "xsss"), "years": 3, "operating_model": {"recruitment_sd": 0}}
    own = {"own": lambda data: seen.append(data) or 50.0}
    result = dlmodels.run_mse(study, procedures=own, methods="own", replicates=10, workers=1)
    pd.testing.assert_frame_equal(seen[0].indices, aged_result.stock.indices)
    draws = aged_result.draws().set_index("natural_mortality").groupby(level=0).first()
    truth = result.tables["replicates"].query("method == 'own'")
    drawn = draws.loc[truth["natural_mortality"]]
    np.testing.assert_allclose(truth["b0"], drawn["b0"], rtol=1e-6)
    np.testing.assert_allclose(paths(result, "status")[:, 0], drawn["current_status"], rtol=1e-6)
    # The survey goes on at each draw's own q, so at the level of the real one.
    new = np.log([data.indices["value"].iloc[-1] for data in seen if data.year == 2013])
    assert abs(new.mean() - np.log(930)) < 0.4


@pytest.mark.slow
def test_a_catch_only_result_takes_a_new_survey_and_leaves_each_method_its_buffer(tmp_path):
    dlmodels.assess(aged_stock(indices=None, index=None), draws=500).save(tmp_path)
    truth = {"recruitment_sd": 0.3, "survey": {"first_year": 2000, "log_se": 0.2}}
    methods = {"dcac": {}, "xsss": {}, "sss": {"advice": {"buffer": 0.7}}}
    study = {"result": str(tmp_path), "years": 2, "operating_model": truth, "method": methods}
    summary = dlmodels.run_mse(study, replicates=1).summary
    advice = {name: keys["advice"] for name, keys in summary["cases"][0]["methods"].items()}
    assert (advice["xsss"]["category"], advice["sss"]["buffer"]) == (2, 0.7)
    assert [row["failed"] for row in summary["results"]] == [0, 0, 0]


@pytest.mark.slow
def test_a_warm_start_differs_from_a_cold_one_no_more_than_another_seed_does(float64):
    model, (procedure, _) = prepare(only_case(toy_study(), "xsss"))
    catch = pd.Series([*CATCH, 90, 60, 120, 80], pd.RangeIndex(1, 25, name="year"), name="catch")
    indices = model.timeline.schedule
    # The survey turns upwards after the first assessment, so that the posterior has to move.
    indices = indices.assign(value=np.exp(0.06 * np.abs(indices["year"] - 20)))
    before, now = (
        ManagerData(year, catch[: year - 1], indices[indices["year"] < year], 80.0)
        for year in (21, 25)
    )
    seeds, rows, work = 100 * np.arange(24), [], []
    for seed in seeds:
        memory = procedure.decide(before, seed).memory
        three = [
            procedure.decide(now, seed + 10 * k, one)
            for k, one in enumerate([memory, None, None], 1)
        ]
        rows.append([np.log(decision.estimates["ofl"]) for decision in three])
        work.append([decision.diagnostics["evaluations"] for decision in three])
    warm, cold, again = np.transpose(rows)
    assert_mean(warm - cold, 0)
    assert_mean((warm - cold) ** 2 - (again - cold) ** 2, 0)
    assert np.mean(work, axis=0)[0] < np.mean(work, axis=0)[1]
    assert procedure.decide(now, 0, memory).limits != procedure.decide(now, 0).limits


def test_the_scales_that_a_fit_remembers_are_those_of_a_fresh_solve(float64):
    _, (procedure, _) = prepare(only_case(toy_study(), "xdbsra"))
    data, draws = procedure.model.target().data, procedure.model.draw_priors(800)
    draws = {name: values for name, values in draws.items() if name not in data[1]}
    chosen = {name: values[np.arange(400) * 7 % 300 + 250] for name, values in draws.items()}
    remembering, fresh = (
        RememberingLikelihood(400),
        RememberingLikelihood(400).solution(chosen, data),
    )
    remembering.on_host(draws, data)
    np.testing.assert_allclose(remembering.solution(chosen, None), fresh, rtol=1e-12)
    moved = chosen | {"status": chosen["status"] / 2}
    assert not np.allclose(remembering.solution(moved, data).inverse_scale, fresh.inverse_scale)

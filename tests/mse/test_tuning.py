import jax
import numpy as np
import pytest

import dlmodels
from dlmodels.methods.fit import PRIOR_DRAWS
from dlmodels.mse.names import RISKS
from dlmodels.mse.tasks import prepare
from dlmodels.mse.tuning import search, smooth_loop
from dlmodels.mse.tuning.ascent import catch_and_risk
from dlmodels.mse.tuning.smooth_loop import build_smooth_loop
from dlmodels.mse.tuning.trials import Settings, Trial, run_trial, with_settings
from tests.references.comparisons import central_difference
from tests.references.marks import slow
from tests.references.studies import only_case, toy_study


def loop_of(name, buffer):
    case = only_case(toy_study(), name)
    method = next(one for one in case.methods if one.name == name)
    model, (manager,) = prepare(with_settings(case, method, Settings(buffer)))
    return case, method, build_smooth_loop(model, manager, 10)


@pytest.mark.parametrize("name", ["perfect", *slow("dcac")])
def test_a_sharp_smooth_loop_is_the_real_one(name, float64, monkeypatch):
    monkeypatch.setattr(smooth_loop, "_DRAWS", PRIOR_DRAWS)  # all that the real procedure uses
    case, method, loop = loop_of(name, 0.9)
    catch, risks = jax.jit(lambda loop: loop.run(0.9, loop.rule, 1e-7))(loop)
    for risk in RISKS:
        real = run_trial(case, method, Settings(0.9), risk, 10)
        assert (catch, risks[risk]) == pytest.approx((real.catch, real.risk), abs=1e-6)


@pytest.mark.slow
def test_gradients_of_the_loop_match_finite_differences(float64):
    loop, point = loop_of("dbsra", 1.0)[2], np.array([0.7, 0.5, 0.3])
    jacobian = catch_and_risk(loop, "overfishing", point, 0.1)[0]
    for place, along in enumerate(np.eye(3)):
        slope = central_difference(
            lambda x, along=along: catch_and_risk(loop, "overfishing", point + x * along, 0.1)[1],
            0.0,
            1e-7,
        )
        np.testing.assert_allclose(jacobian[:, place], slope, rtol=1e-3, atol=1e-6)


@pytest.mark.parametrize(
    ("limit", "peak", "best"), [(0.25, 2.0, 0.5), (0.9, 0.4, 0.4), (0.9999, 2.0, 1.0)]
)
@pytest.mark.parametrize("buffers", [search.WHOLE_RANGE, search.around(0.3)])
def test_the_search_finds_the_limit_or_the_peak(limit, peak, best, buffers):
    def run(buffer):
        return Trial(Settings(buffer), -((buffer - peak) ** 2), 0, buffer**2, 0, 0, 0)

    found = search.best_of(search.search_buffer(run, buffers, limit), limit)
    assert found.risk <= limit and best - 0.05 < found.settings.buffer <= best


def test_the_ascent_is_as_good_as_a_grid_and_is_verified_on_other_replicates(tmp_path):
    result = dlmodels.tune(toy_study(), methods="dcac", limit=0.2)
    (row,) = result.summary["results"]
    assert row["found_by"] == "gradient" and row["tuning_risk"] <= 0.2

    case = only_case(toy_study(), "dcac")
    method, buffer = next(one for one in case.methods if one.name == "dcac"), row["buffer"]
    for other in (0.9 * buffer, min(1.05 * buffer, 1.0)):
        trial = run_trial(case, method, Settings(other), "overfishing", 10)
        assert trial.risk > 0.2 or trial.catch <= row["tuning_catch"]

    study = toy_study(replicates=20, method={"dcac": {"advice": {"buffer": buffer}}})
    scores = dlmodels.run_mse(study, methods="dcac").tables["replicates"].query("method == 'dcac'")
    halves = scores["probability_overfishing"].to_numpy().reshape(2, 10).mean(axis=1)
    assert halves == pytest.approx([row["tuning_risk"], row["risk"]])
    assert "Catch against risk" in (result.save(tmp_path / "a") / "report.html").read_text()

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import dlmodels
from dlmodels.mse.deviates import draw_deviates
from dlmodels.mse.tasks import prepare
from dlmodels.mse.timeline import build_timeline
from tests.references.comparisons import assert_mean
from tests.references.studies import (
    AGES,
    CATCH,
    MORTALITY,
    SHAPE,
    STEEPNESS,
    follow_the_survey,
    only_case,
    paths,
    steady,
    toy_study,
)

CALM = {"recruitment_sd": 0, "survey": {"first_year": 9, "log_se": 0}}


def run(study, function=steady, **options):
    return dlmodels.run_mse(study, procedures={"own": function}, methods="own", **options)


class PlainStock:
    """The toy stock's dynamics, a year and an age at a time. Only its vectors at age are given."""

    def __init__(self, study):
        population = prepare(only_case(study))[0].population
        self.eggs = population.dynamics.spawning_output
        self.survey = population.surveys["indices"].weight[0]
        self.selected, self.weight = (part[0] for part in population.dynamics.gear[:2])
        self.unfished = self.eggs @ self.per_recruit(0)[0]

    def per_recruit(self, fishing):
        numbers, survival = (
            np.full((2, AGES + 1), 0.5),
            np.exp(-MORTALITY - fishing * self.selected),
        )
        for age in range(AGES):
            numbers[:, age + 1] = numbers[:, age] * survival[:, age]
        numbers[:, -1] /= 1 - survival[:, -1]
        return numbers

    def catch(self, numbers, fishing):
        total = MORTALITY + fishing * self.selected
        return np.sum(numbers * self.weight * fishing / total * (1 - np.exp(-total)))

    def recruits(self, status):
        """The Shepherd curve through (1, 1) and (0.2, h)."""
        base = (0.2 / STEEPNESS - 0.2**SHAPE) / (1 - 0.2**SHAPE)
        return status / (base + (1 - base) * status**SHAPE)

    def equilibrium(self, fishing):
        """Status, and catch for each unfished recruit."""
        numbers = self.per_recruit(fishing)
        ratio = self.eggs @ numbers[0] / self.unfished
        status = optimize.brentq(lambda d: ratio * self.recruits(d) - d, 1e-6, 1.5)
        return status, self.recruits(status) * self.catch(numbers, fishing)

    def history(self, b0, catches, deviations):
        """Status at the start of each year, and the survey's abundance in its middle."""
        r0 = b0 / self.unfished
        numbers, status, seen = r0 * self.per_recruit(0), [1.0], []
        numbers[:, 0] *= np.exp(deviations[0])
        for catch, deviation in zip(catches, deviations[1:], strict=True):
            fishing = optimize.brentq(lambda f, n=numbers, c=catch: self.catch(n, f) - c, 0, 3)
            survival = np.exp(-MORTALITY - fishing * self.selected)
            seen.append(np.sum(self.survey * numbers * np.sqrt(survival)))
            alive = numbers * survival
            numbers = np.column_stack([[0, 0], alive[:, :-2], alive[:, -2:].sum(axis=1)])
            status.append(self.eggs @ numbers[0] / b0)
            numbers[:, 0] = r0 / 2 * self.recruits(status[-1]) * np.exp(deviation)
        return np.array(status), np.array(seen)


def test_with_no_noise_and_perfect_knowledge_the_stock_settles_at_msy():
    study = toy_study(CALM | {"advice": {"control_rule": "none"}}, years=120, replicates=1)
    result, plain = dlmodels.run_mse(study, methods="perfect"), PlainStock(study)
    best = optimize.minimize_scalar(
        lambda f: -plain.equilibrium(f)[1], bounds=(0.05, 0.4), options={"xatol": 1e-10}
    )
    (truth,) = result.tables["replicates"].itertuples()
    assert truth.fmsy == pytest.approx(best.x, rel=1e-6)
    assert truth.final_status == pytest.approx(plain.equilibrium(best.x)[0], rel=1e-6)
    msy = -best.fun * truth.b0 / plain.unfished
    assert paths(result, "catch", "perfect")[0, -1] == pytest.approx(msy, rel=1e-6)
    assert (truth.probability_overfishing, truth.ofl_share) == pytest.approx((0, 1))


def test_a_noisy_replicate_matches_a_plain_simulation_from_its_first_year():
    seen = []

    def watch(data):
        seen.append(data)
        return follow_the_survey(data)

    errors = {"implementation": {"mean": 1.1, "log_sd": 0.1}, "reporting": {"mean": 0.9}}
    study = toy_study(errors, replicates=1)
    result, case = run(study, watch), only_case(study)
    deviates = draw_deviates(case, build_timeline(case), [(0, 0)])
    catch, limit = paths(result, "catch")[0], paths(result, "limit")[0]
    np.testing.assert_allclose(catch, limit * deviates.implementation[0, 20:] / 0.9)
    b0 = result.tables["replicates"]["b0"][0]
    status, abundance = PlainStock(study).history(b0, [*CATCH, *catch], deviates.recruitment[0])
    assert status[20] == pytest.approx(0.35, rel=1e-6)
    by_year = result.tables["by_year"].query("method == 'own'")
    np.testing.assert_allclose(by_year["median_status"], status, rtol=1e-6)

    assert [data.year for data in seen] == list(range(21, 33))
    last = seen[-1]
    assert (last.catch.index[-1], last.indices["year"].max(), last.last_limit) == (
        31,
        31,
        limit[-2],
    )
    np.testing.assert_allclose(last.catch, [*CATCH, *0.9 * catch[:-1]])
    index = abundance[8:] * np.exp(0.2 * deviates.survey[0])
    np.testing.assert_allclose(last.indices["value"], index[:-1], rtol=1e-6)


def test_the_deviates_have_their_stated_moments():
    case = only_case(toy_study({"implementation": {"mean": 1.2, "log_sd": 0.3}}))
    deviates = draw_deviates(
        case, build_timeline(case), [(replicate, 0) for replicate in range(4000)]
    )
    errors = deviates.recruitment + 0.4**2 / 2
    years = [0, 19, 20, 31]
    assert_mean(np.exp(deviates.recruitment[:, years]), 1)
    assert_mean(errors[:, years] ** 2, 0.4**2)
    assert_mean(errors[:, years] * errors[:, np.add(years, 1)], 0.5 * 0.4**2)
    assert_mean(deviates.implementation[:, 25], 1.2)
    assert_mean(deviates.survey[:, 3] * errors[:, 11], 0)


def test_procedures_meet_the_same_futures_whatever_else_is_run():
    twins = {"own": follow_the_survey, "twin": follow_the_survey}
    both = dlmodels.run_mse(toy_study(replicates=13), procedures=twins, methods=list(twins))
    np.testing.assert_array_equal(paths(both, "status"), paths(both, "status", "twin"))
    alone = run(toy_study(replicates=3), follow_the_survey, workers=1)
    np.testing.assert_array_equal(paths(alone, "status"), paths(both, "status")[:3])
    assert len(np.unique(paths(both, "status")[:, -1])) == 13
    other = run(toy_study(replicates=3), follow_the_survey, seed=1)
    assert np.all(paths(other, "status")[:, -1] != paths(alone, "status")[:, -1])


def test_a_collapsed_stock_stays_collapsed_and_counts_against_the_procedure():
    result = run(toy_study(), lambda data: 1e9 if data.year == 24 else 0)
    assert np.all(paths(result, "status")[:, :4] > 0.1)
    assert not paths(result, "status")[:, 4:].any()
    assert np.all(paths(result, "catch")[:, 3] < 1e5)
    (row,) = result.summary["results"]
    assert (row["probability_extinct"]["estimate"], row["assessments"]) == (1, 40)
    assert row["probability_overfishing"]["estimate"] == 9 / 12


def test_a_failure_is_recorded_and_keeps_the_last_limit():
    def erratic(data):
        data.catch[:] = -1  # what it is given is its own
        return {21: lambda: 1 / 0, 23: lambda: np.nan, 24: lambda: "7"}.get(
            data.year, lambda: [data.year, 0]
        )()

    result = run(toy_study(replicates=2), erratic)
    np.testing.assert_array_equal(paths(result, "limit")[:, :5], [[200, 22, 22, 22, 25]] * 2)
    (row,) = result.summary["results"]
    assert (row["replicates"], row["failed"], row["assessments"]) == (2, 6, 24)
    assert row["failures"]["ZeroDivisionError: division by zero"] == 2
    assert not result.summary["diagnostics"]["converged"]


def test_fleets_and_indices_of_a_stock_file_carry_on(tmp_path):
    years = np.arange(2001, 2021)
    catch = pd.concat(
        pd.DataFrame({"year": years, "fleet": fleet, "catch": share * np.array(CATCH)})
        for fleet, share in (("trawl", 0.75), ("line", 0.25))
    )
    catch.to_csv(tmp_path / "catch.csv", index=False)
    (tmp_path / "indices.csv").write_text(
        "index,year,value,log_se\nold,2005,1,0.3\nold,2006,1,0.3\nnew,2017,1,0.1\nnew,2019,1,0.1\n"
    )
    study = toy_study({"survey": {"every": 2}}, replicates=1)
    study["stock"] |= {name: str(tmp_path / f"{name}.csv") for name in ("catch", "indices")}
    timeline = build_timeline(only_case(study))
    assert timeline.catch.at[2030, "trawl"] == pytest.approx(3 * timeline.catch.at[2030, "line"])
    schedule = timeline.schedule.groupby("index")["year"].agg(list).to_dict()
    assert schedule == {"new": list(range(2017, 2033, 2)), "old": [2005, 2006]}


@pytest.mark.slow
def test_two_gears_are_fished_at_the_ofl_of_their_own_mix(tmp_path):
    rows = [
        (year, fleet, share * catch)
        for year, catch in enumerate(CATCH, 1)
        for fleet, share in (("a", 0.9), ("b", 0.1))
    ]
    pd.DataFrame(rows, columns=["year", "fleet", "catch"]).to_csv(
        tmp_path / "catch.csv", index=False
    )
    young = {"b": {"selectivity": {"at_age": [0, 1, 0.5] + [0] * (AGES - 2)}}}
    study = toy_study(
        CALM | {"fleet": young, "advice": {"control_rule": "none"}}, years=120, replicates=1
    )
    study["stock"]["catch"] = str(tmp_path / "catch.csv")
    result = dlmodels.run_mse(study, methods="perfect")
    (truth,) = result.tables["replicates"].itertuples()
    assert truth.final_status == pytest.approx(truth.bmsy_over_b0, rel=1e-6)
    assert paths(result, "catch", "perfect")[0, -1] == pytest.approx(truth.msy, rel=1e-6)

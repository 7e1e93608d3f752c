"""One call from a study to the tuned settings of each method in each case."""

from collections.abc import Iterable
from typing import NamedTuple, cast

import jax
import pandas as pd

from dlmodels.base.errors import InputError, require_choice, require_number, require_whole
from dlmodels.base.labels import METHODS
from dlmodels.base.progress import long_progress
from dlmodels.mse import collation
from dlmodels.mse.assessments import Assessor
from dlmodels.mse.cases import Case, Method, Names, as_subset, build_cases, subset_flags
from dlmodels.mse.keys import MOST_REPLICATES
from dlmodels.mse.names import PERFECT, RISKS
from dlmodels.mse.procedures import PerfectInformation
from dlmodels.mse.study_file import StudySource, read_study
from dlmodels.mse.summary import MethodLabels
from dlmodels.mse.tasks import prepare
from dlmodels.mse.tuning import search
from dlmodels.mse.tuning.ascent import ascend
from dlmodels.mse.tuning.result import Tuning
from dlmodels.mse.tuning.smooth_loop import build_smooth_loop, why_not_smooth
from dlmodels.mse.tuning.summary import Tuned, TuningSummary
from dlmodels.mse.tuning.trials import Settings, Trial, run_trial, with_settings
from dlmodels.results.summary import SUMMARY_FORMAT, versions

_SEARCHED_RULES = ("none", "25-5", "40-10", "60-20")


class _Goal(NamedTuple):
    risk: str
    limit: float
    with_rule: bool
    replicates: int


def _tune_one(case: Case, method: Method, goal: _Goal) -> dict[str, pd.DataFrame]:
    def trials_of(rule: str | None, buffers: Iterable[float]) -> list[Trial]:
        def run(buffer: float) -> Trial:
            return run_trial(case, method, Settings(buffer, rule), goal.risk, goal.replicates)

        return search.search_buffer(run, buffers, goal.limit)

    model, managers = prepare(with_settings(case, method, Settings(1.0)))
    manager = cast(Assessor | PerfectInformation, managers[0])  # as `_tunable` chose
    has_status = method.assessment is None or METHODS[method.assessment].has_trajectory
    with_rule = goal.with_rule and has_status
    reason, found, steps = why_not_smooth(model, manager), None, pd.DataFrame()
    if reason is None:
        with jax.enable_x64(True):
            loop = build_smooth_loop(model, manager, goal.replicates)
            found, steps = ascend(loop, goal.risk, goal.limit, with_rule)
    if found is not None:
        trials = trials_of(found.control_rule, search.around(found.buffer))
    else:
        reason = reason or "the gradient was not finite"
        rules = _SEARCHED_RULES if with_rule else [None]
        trials = [trial for rule in rules for trial in trials_of(rule, search.WHOLE_RANGE)]
    best = search.best_of(trials, goal.limit)
    fresh = run_trial(case, method, best.settings, goal.risk, goal.replicates, fresh=True)
    row = fresh.row() | {
        "found_by": "search" if reason else "gradient",
        "why_search": reason,
        "attainable": best.risk <= goal.limit,
        "tuning_catch": best.catch,
        "tuning_risk": best.risk,
    }
    tried = pd.DataFrame([trial.row() for trial in trials])
    return {"tuned": pd.DataFrame([row], dtype=object), "trials": tried, "steps": steps}


def _warnings(row: Tuned, goal: _Goal) -> list[str]:
    label, found = "{method} ({life_history}, {scenario})".format(**row), []
    if not row["attainable"]:
        found.append(
            f"{label}: no settings that were tried keep the risk within {goal.limit:g}. Those "
            "shown gave the least. Accept more risk, or manage for longer."
        )
    elif row["risk"] > goal.limit + 2 * (row["risk_se"] or 0):
        found.append(
            f"{label}: on fresh replicates the risk is {row['risk']:.3f}, over two standard errors "
            f"above {goal.limit:g}. Tune again with more replicates."
        )
    if row["failed"]:
        found.append(
            f"{label}: {row['failed']} of {row['assessments']} assessments failed, and the last "
            "limit was kept. dlmodels mse gives the causes."
        )
    return found


def _tunable(case: Case, asked: list[str]) -> list[Method]:
    """A perfect manager is tuned only on request, and a user's function never."""
    wants_perfect = PERFECT in [name.lower() for name in asked]
    functions = [method.name for method in case.methods if method.function]
    if asked and functions:
        raise case.error(
            f"method.{functions[0]}", "a function has no buffer. Choose another method."
        )
    chosen = [m for m in case.methods if m.assessment or (wants_perfect and m.name == PERFECT)]
    if not chosen:
        raise InputError(f"{case.source}: there is no method to tune. Name one, such as dbsra.")
    return chosen


def tune(
    study: StudySource | None = None,
    *,
    preset: str | None = None,
    risk: str = "overfishing",
    limit: float = 0.5,
    control_rule: bool = False,
    replicates: int | None = None,
    life_histories: Names = None,
    scenarios: Names = None,
    methods: Names = None,
    seed: int = 0,
    progress: bool = False,
) -> Tuning:
    """Find the buffer that gives the most catch for a stated risk, and try it on fresh replicates.

    Args:
        study: a study file, or its keys as a dictionary.
        preset: in place of a study, "wetzel-punt-2015".
        risk: "overfishing", "overfishing_in_worst_year", "overfished", "below_target" or "extinct".
        limit: the highest probability that is allowed.
        control_rule: whether to tune the two ends of a rule like 40-10 as well.
        replicates: how many to tune on, and as many again to verify. The default is the study's.
        life_histories: the names of those to run. The default is all.
        scenarios: likewise. Each is tuned on its own.
        methods: likewise. "perfect" is the manager who knows the truth.
        seed: the same seed, study, version and device give the same result.
        progress: show progress on standard error.

    Raises:
        InputError: for bad input.
    """
    require_whole("seed", seed, 0)
    if replicates is not None:
        require_whole("replicates", replicates, 2, MOST_REPLICATES)
    file = read_study(study, preset, replicates)
    subset = as_subset(life_histories, scenarios, methods)
    goal = _Goal(
        require_choice("risk", risk, RISKS),
        require_number("limit", limit, 0.001, 0.999),
        bool(control_rule),
        file.keys["replicates"],
    )
    require_whole("replicates", goal.replicates, 2, MOST_REPLICATES)
    cases = build_cases(file, int(seed), subset, {})
    jobs = [(case, method) for case in cases for method in _tunable(case, subset["method"])]
    for case in cases:
        prepare(case)
    parts = []
    with long_progress("tunings", 0, len(jobs), progress) as step:
        for case, method in jobs:
            labels: MethodLabels = {**case.labels(), "method": method.name}
            parts.append((labels, _tune_one(case, method, goal)))
            step()
    tables = collation.stacked(parts)
    rows: list[Tuned] = tables["tuned"].to_dict("records")
    flags = [f"--risk {goal.risk} --limit {goal.limit:g} --seed {seed}", *subset_flags(subset)]
    if goal.with_rule:
        flags.append("--control-rule")
    summary: TuningSummary = {
        "format": SUMMARY_FORMAT,
        "name": file.keys["name"],
        "risk": goal.risk,
        "limit": goal.limit,
        "replicates": goal.replicates,
        "results": rows,
        "diagnostics": collation.verdict(rows),
        "warnings": [warning for row in rows for warning in _warnings(row, goal)],
        "command": " ".join(["dlmodels tune inputs/study.toml", *flags]),
        "seed": int(seed),
        "versions": versions(),
    }
    tables["tuned"] = tables["tuned"].infer_objects()
    return Tuning(summary, tables, file.inputs())

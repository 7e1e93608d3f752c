"""One call from a study to its result."""

import os
from collections.abc import Callable, Mapping
from contextlib import closing
from typing import Any

from dlmodels.base.errors import InputError, require_whole
from dlmodels.base.progress import long_progress
from dlmodels.execution.checkpoints import Checkpoints, checkpointed
from dlmodels.execution.fingerprints import describe, digest
from dlmodels.execution.workers import dask_client, run_tasks, version_warnings
from dlmodels.mse import collation
from dlmodels.mse.cases import Case, Names, Subset, as_subset, build_cases, subset_flags
from dlmodels.mse.loop import Outcome
from dlmodels.mse.procedures import ManagerData, UserFunction
from dlmodels.mse.result import MSEResult
from dlmodels.mse.study_file import StudyFile, StudySource, read_study
from dlmodels.mse.summary import MSESummary
from dlmodels.mse.tasks import Task, list_tasks, prepare
from dlmodels.results.result import write_result
from dlmodels.results.summary import SUMMARY_FORMAT, versions
from dlmodels.storage.kinds import STANDARD_FILES


def run_mse(
    study: StudySource | None = None,
    *,
    preset: str | None = None,
    replicates: int | None = None,
    life_histories: Names = None,
    scenarios: Names = None,
    methods: Names = None,
    procedures: Mapping[str, Callable[[ManagerData], Any]] | None = None,
    seed: int = 0,
    out: str | os.PathLike[str] | bool | None = None,
    force: bool = False,
    scheduler: Any = None,
    workers: int | None = None,
    progress: bool = False,
) -> MSEResult:
    """Try management procedures on simulated stocks, in a closed loop.

    Args:
        study: a study file, or its keys as a dictionary.
        preset: in place of a study, "wetzel-punt-2015".
        replicates: in place of the study's number. Fewer give the first of the same replicates.
        life_histories: the names of those to run. The default is all.
        scenarios: likewise.
        methods: likewise. The managers who know the truth are always run.
        procedures: your own, by name. Each takes `ManagerData` every year and returns a limit.
        seed: the same seed, study, version and device give the same result, on any workers.
        out: a folder for checkpoints and for the result. The same call then resumes from it.
            True names one under `results/` after the study and its settings.
        force: discard checkpoints of other settings, and replace an earlier evaluation.
        scheduler: the address of a Dask scheduler, or a `distributed.Client`.
        workers: without one, how many threads. The default is one for each core or GPU.
        progress: show progress and the time left on standard error.

    Raises:
        InputError: for bad input. A failed assessment is recorded instead.
    """
    require_whole("seed", seed, 0)
    if workers is not None:
        require_whole("workers", workers, 1, 4096)
    functions = dict(procedures or {})
    for name, function in functions.items():
        if not callable(function):
            raise InputError(f"procedures, {name}: give a function of the manager's data.")
    file = read_study(study, preset, replicates)
    subset = as_subset(life_histories, scenarios, methods)
    cases = build_cases(file, int(seed), subset, functions)
    for case in cases:
        prepare(case)
    tasks = list_tasks(cases, file.keys["replicates"])
    inputs = file.inputs()

    settings = _settings(file, cases, functions)
    names = [*STANDARD_FILES, *(f"{name}.csv" for name in collation.TABLES), *inputs]
    with checkpointed(out, file.keys["name"], "mse", settings, names, force) as checkpoints:
        with dask_client(scheduler) as client:
            if checkpoints is not None:
                checkpoints.begin()
            outcomes = _run_tasks(tasks, checkpoints, client, workers, progress)
        collated = collation.collate(tasks, outcomes)
        summary = _summary(file, cases, collated, subset)
        summary["warnings"] += version_warnings(one["versions"] for one in outcomes.values())
        if checkpoints is None:
            return MSEResult(summary, collated.tables, inputs)
        summary["warnings"] += checkpoints.warnings
        result = MSEResult(summary, collated.tables, inputs, checkpoints.out)
        write_result(result, checkpoints.out, force, resumed=checkpoints.resumed)
    return result


def _settings(
    file: StudyFile, cases: list[Case], functions: Mapping[str, UserFunction]
) -> dict[str, Any]:
    """Everything that a batch's outcome, or its number, depends on."""
    return file.identity() | {
        "seed": cases[0].seed,
        "choice of life histories, scenarios and methods": [
            [*case.labels().values(), *(method.name for method in case.methods)] for case in cases
        ],
        "procedures": {name: digest(describe(one)) for name, one in functions.items()},
    }


def _run_tasks(
    tasks: list[Task],
    checkpoints: Checkpoints | None,
    client: Any,
    workers: int | None,
    progress: bool,
) -> dict[str, Outcome]:
    stored = {task.name: checkpoints.load(task.name) for task in tasks} if checkpoints else {}
    outcomes = {name: outcome for name, outcome in stored.items() if outcome is not None}
    left = [task for task in tasks if task.name not in outcomes]
    running = run_tasks(left, client, workers)
    with long_progress("batches", len(outcomes), len(tasks), progress) as step, closing(running):
        for task, outcome in running:
            outcomes[task.name] = outcome
            if checkpoints is not None:
                checkpoints.save(task.name, outcome)
            step()
    return outcomes


def _summary(
    file: StudyFile,
    cases: list[Case],
    collated: collation.Collated,
    subset: Subset,
) -> MSESummary:
    perfect = {method.name for method in cases[0].methods if method.perfect_buffer is not None}
    unlisted = perfect - set(subset["method"])
    warnings = collation.failure_warnings(collated.rows)
    described = [collation.describe_case(case, collated.tables["replicates"]) for case in cases]
    for case in described:
        if case["redrawn_histories"] > file.keys["replicates"] / 4:
            warnings.append(
                f"{case['life_history']}, {case['scenario']}: {case['redrawn_histories']} "
                "histories collapsed or missed their status and were drawn again, so those that "
                "were kept are luckier than the operating model says."
            )
    flags = subset_flags(subset)
    return {
        "format": SUMMARY_FORMAT,
        "name": file.keys["name"],
        "description": file.keys.get("description"),
        "years": file.keys["years"],
        "replicates": file.keys["replicates"],
        "results": [row for row in collated.rows if row["method"] not in unlisted],
        "reference": [row for row in collated.rows if row["method"] in perfect],
        "cases": described,
        "diagnostics": collation.verdict(collated.rows),
        "warnings": warnings + _setting_warnings(cases),
        "command": " ".join(["dlmodels mse inputs/study.toml", f"--seed {cases[0].seed}", *flags]),
        "seed": cases[0].seed,
        "versions": versions(),
    }


def _setting_warnings(cases: list[Case]) -> list[str]:
    """What building the assessments warned of, once each."""
    models = [manager.model for case in cases for manager in prepare(case)[1]]
    warnings = [warning for model in models if model for warning in model.setup.warnings]
    if any(case.stock.sections.catch_error is not None for case in cases):
        warnings.append("The stock's [catch_error] was not used. Set operating_model.reporting.")
    return list(dict.fromkeys(warnings))

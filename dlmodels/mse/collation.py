"""From the outcomes of the batches to the summary and tables of a study."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from jaxtyping import Float, Int

from dlmodels.mse import measures
from dlmodels.mse.cases import Case, Method
from dlmodels.mse.loop import Outcome
from dlmodels.mse.operating_model import OperatingModel
from dlmodels.mse.procedures import PerfectInformation, Procedure
from dlmodels.mse.summary import (
    CaseSettings,
    Estimate,
    Failures,
    MethodLabels,
    MethodSettings,
    Performance,
)
from dlmodels.mse.tasks import Task, prepare
from dlmodels.results.summary import Verdict

TABLES = ("measures", "by_year", "relative_errors", "replicates", "trajectories", "assessments")
_MOST_FAILED = 0.1


class Collated(NamedTuple):
    """A row for each case and method, and tidy tables that begin with the same three labels."""

    rows: list[Performance]
    tables: dict[str, pd.DataFrame]


def _by_year(
    years: Int[np.ndarray, " year"],
    status: Float[np.ndarray, "replicate year"],
    series: measures.Series,
) -> pd.DataFrame:
    table = pd.DataFrame([measures.median_of(column) for column in status.T], years)
    table = table[["estimate", "se", "q05", "q95"]].add_prefix("status_")
    managed = years[-series["catch"].shape[1] - 1 : -1]
    risk = pd.DataFrame(map(measures.mean_of, measures.overfishing(series).T), managed)
    risk.columns = ["probability_overfishing", "probability_overfishing_se"]
    table = table.join(risk.assign(median_catch=np.median(series["catch"], axis=0)))
    return (
        table.rename(columns={"status_estimate": "median_status"}).rename_axis("year").reset_index()
    )


def joined_series(outcomes: list[Outcome]) -> dict[str, Float[np.ndarray, "replicate year"]]:
    """Each series of these batches."""
    names = outcomes[0]["series"]
    return {name: np.vstack([one["series"][name] for one in outcomes]) for name in names}


def _collate_one(
    labels: MethodLabels, model: OperatingModel, outcomes: list[Outcome]
) -> tuple[Performance, dict[str, pd.DataFrame]]:
    """One method in one case."""
    replicates, assessments = (
        pd.DataFrame([row for outcome in outcomes for row in outcome[name]])
        for name in ("replicates", "assessments")
    )
    series = joined_series(outcomes)
    history, status = model.timeline.history, series["status"]
    series["status"] = status[:, history:]
    years = np.append(model.timeline.years, model.timeline.years[-1] + 1)
    scores = measures.by_replicate(series, replicates["msy"].to_numpy(), model.policy)
    estimates = measures.over_replicates(scores)
    paths = pd.MultiIndex.from_product(
        [replicates["replicate"], years[history:-1]], names=["replicate", "year"]
    )
    tables = {
        "measures": pd.DataFrame(list(estimates.values()), list(estimates)).reset_index(
            names="measure"
        ),
        "by_year": _by_year(years, status, series),
        "replicates": replicates.join(scores),
        "trajectories": pd.DataFrame(
            {name: values[:, : model.case.years].ravel() for name, values in series.items()}, paths
        ).reset_index(),
    }
    failures: Counter[str] = Counter()
    errors: dict[str, Estimate] = {}
    if not assessments.empty:
        assessments = assessments.sort_values(["replicate", "year"], ignore_index=True)
        leading = ["replicate", "year", "failure"]
        tables["assessments"] = assessments[leading + sorted(set(assessments) - set(leading))]
        failures.update(assessments["failure"].dropna())
        errors, tables["relative_errors"] = measures.summarise_errors(
            measures.relative_errors(assessments)
        )
    row: Performance = {
        **labels,
        "replicates": len(replicates),
        "assessments": len(assessments),
        "failed": failures.total(),
        "failures": dict(failures.most_common(5)),
        **estimates,
        "relative_errors": errors,
    }
    return row, tables


def stacked(
    parts: Iterable[tuple[MethodLabels, Mapping[str, pd.DataFrame]]],
) -> dict[str, pd.DataFrame]:
    """The tables of each name joined into one, whose rows begin with their labels."""
    found: dict[str, list[pd.DataFrame]] = {}
    for labels, tables in parts:
        for name, table in tables.items():
            if len(table):
                found.setdefault(name, []).append(pd.DataFrame(labels, table.index).join(table))
    return {name: pd.concat(each, ignore_index=True) for name, each in found.items()}


def collate(tasks: list[Task], outcomes: Mapping[str, Outcome]) -> Collated:
    """Join each method's batches, in the order of the cases and methods."""
    grouped: dict[tuple[Case, int], list[Outcome]] = {}
    for task in tasks:
        grouped.setdefault((task.case, task.method), []).append(outcomes[task.name])
    rows, parts = [], []
    for (case, method), batches in grouped.items():
        labels: MethodLabels = {**case.labels(), "method": case.methods[method].name}
        row, tables = _collate_one(labels, prepare(case)[0], batches)
        rows.append(row)
        parts.append((labels, tables))
    tables = stacked(parts)
    return Collated(rows, {name: tables[name] for name in TABLES if name in tables})


def _describe_method(method: Method, manager: Procedure | PerfectInformation) -> MethodSettings:
    model = manager.model
    priors = model.setup.priors if model else {}
    return {
        "assessment": method.assessment,
        "perfect_buffer": method.perfect_buffer,
        "interval": manager.interval,
        "priors": {name: prior.describe() for name, prior in priors.items()},
        "advice": model.stock.sections.advice.given() if model else {},
    }


def describe_case(case: Case, replicates: pd.DataFrame) -> CaseSettings:
    """What was true in a case, and what was assumed. `replicates` may hold other cases too."""
    model, managers = prepare(case)
    own = replicates[(replicates[list(case.labels())] == pd.Series(case.labels())).all(axis=1)]
    own = own.drop_duplicates("replicate")
    methods = {
        method.name: _describe_method(method, manager)
        for method, manager in zip(case.methods, managers, strict=True)
    }
    return {
        **case.labels(),
        "units": case.stock.units,
        "first_year": case.stock.advice_year,
        "target_status": model.policy.target_status,
        "overfished_status": model.policy.overfished_status,
        "control_rule": model.control_rule,
        "from_result": case.draws is not None,
        "process": {"collapse_status": model.collapse_status} | case.process,
        "truth": own.loc[:, "b0":"status"].median().to_dict(),
        "redrawn_histories": int(own["histories"].sum() - len(own)),
        "methods": methods,
    }


def failure_warnings(rows: list[Performance]) -> list[str]:
    """A warning for each method and case with a failed assessment."""
    return [
        f"{row['method']} ({row['life_history']}, {row['scenario']}): {row['failed']} of "
        f"{row['assessments']} assessments failed, and the last limit was kept. The commonest "
        f"cause: {next(iter(row['failures']))}"
        for row in rows
        if row["failed"]
    ]


def verdict(rows: Iterable[Failures]) -> Verdict:
    """A study passes if few of the assessments failed, for every method in every case."""
    return {"converged": all(row["failed"] <= _MOST_FAILED * row["assessments"] for row in rows)}

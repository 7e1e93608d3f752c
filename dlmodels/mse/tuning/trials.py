"""One method in one case, run through the real closed loop at chosen settings."""

import math
import uuid
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dlmodels.execution.workers import run_tasks
from dlmodels.mse import measures
from dlmodels.mse.cases import Case, Method
from dlmodels.mse.collation import joined_series
from dlmodels.mse.names import BATCH
from dlmodels.mse.tasks import list_tasks, prepare


class Settings(NamedTuple):
    """What is tuned."""

    buffer: float
    control_rule: str | None = None
    """As a stock file spells it. None keeps the method's own."""


class Trial(NamedTuple):
    """How some settings did. Catch is the mean over replicates and years, as a share of MSY."""

    settings: Settings
    catch: float
    catch_se: float | None
    risk: float
    risk_se: float | None
    assessments: int
    failed: int

    def row(self) -> dict[str, object]:
        """The settings and the figures together."""
        figures = self._asdict()
        return figures.pop("settings")._asdict() | figures


def with_settings(case: Case, method: Method, settings: Settings) -> Case:
    """The case with this method alone, and these settings in place of its own."""
    advice = {key: value for key, value in settings._asdict().items() if value is not None}
    perfect = None if method.perfect_buffer is None else settings.buffer
    tuned = replace(method, changes=(*method.changes, {"advice": advice}), perfect_buffer=perfect)
    return replace(case, methods=(tuned,), token=uuid.uuid4().hex)


def run_trial(
    case: Case, method: Method, settings: Settings, risk: str, replicates: int, fresh: bool = False
) -> Trial:
    """Manage the first `replicates` or, if `fresh`, as many of those that follow them."""
    tuned = with_settings(case, method, settings)
    skipped = math.ceil(replicates / BATCH) if fresh else 0
    tasks = list_tasks([tuned], skipped * BATCH + replicates)[skipped:]
    model = prepare(tuned)[0]
    done = {task.name: outcome for task, outcome in run_tasks(tasks, None, None)}
    outcomes = [done[task.name] for task in tasks]
    series = joined_series(outcomes)
    series["status"] = series["status"][:, model.timeline.history :]
    msy = np.array([row["msy"] for outcome in outcomes for row in outcome["replicates"]])
    scores = measures.by_replicate(series, msy, model.policy)
    by_year = measures.overfishing(series)
    worst_year = by_year.mean(axis=0).argmax()
    scores["probability_overfishing_in_worst_year"] = 1.0 * by_year[:, worst_year]
    catch = measures.mean_and_error(scores["catch_over_msy"].to_numpy())
    chance = measures.mean_and_error(scores[f"probability_{risk}"].to_numpy())
    assessments = [row for outcome in outcomes for row in outcome["assessments"]]
    failed = [row for row in assessments if row["failure"]]
    return Trial(settings, *catch, *chance, len(assessments), len(failed))

"""The `summary.json` of a tuning."""

from typing import Literal

from dlmodels.mse.summary import Failures, MethodLabels
from dlmodels.results.summary import RunSummary, Verdict


class Tuned(MethodLabels, Failures):
    """The settings that were found for one method in one case, and how they did afresh."""

    buffer: float
    control_rule: str | None
    """None is the method's own."""
    catch: float
    catch_se: float | None
    risk: float
    risk_se: float | None
    found_by: Literal["gradient", "search"]
    why_search: str | None
    attainable: bool
    tuning_catch: float
    tuning_risk: float


class TuningSummary(RunSummary):
    """The whole file."""

    risk: str
    limit: float
    replicates: int
    results: list[Tuned]
    diagnostics: Verdict
    command: str

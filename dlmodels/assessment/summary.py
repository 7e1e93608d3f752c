"""The `summary.json` of an assessment."""

from typing import NotRequired

from dlmodels.advice.summary import AdviceSummary
from dlmodels.methods.summary import FitDiagnostics
from dlmodels.results.summary import RunSummary, Statistics


class AssessmentSummary(RunSummary):
    """One method's estimates and advice for one stock."""

    method: str
    units: str
    biomass: str  # what B measures
    advice_year: int
    draws: int
    prior_draws: int
    rejected_fraction: float
    rejected: dict[str, int]  # prior draws, by the name of their `DrawCode` in lower case
    quantities: dict[str, Statistics]
    advice: NotRequired[AdviceSummary]  # if the method has a trajectory
    diagnostics: FitDiagnostics
    priors: dict[str, str]
    defaults: list[str]

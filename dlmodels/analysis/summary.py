"""What the summaries of the analyses of one stock have in common."""

from typing import NotRequired, TypedDict

from dlmodels.methods.summary import FitDiagnostics
from dlmodels.results.summary import BaseSummary, Statistics


class Subject(TypedDict):
    """What was analysed, and by what."""

    method: str
    name: str
    units: str
    biomass: str
    advice_year: int
    seed: int
    versions: dict[str, str]


class FitSummary(BaseSummary, Subject):
    """The summary of an analysis that begins with the fit that `assess` makes."""

    command: NotRequired[str]
    """No command can repeat a run whose sampler was given as an object."""
    draws: int
    quantities: dict[str, Statistics]
    diagnostics: FitDiagnostics
    defaults: list[str]

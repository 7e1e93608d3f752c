"""The `summary.json` of the diagnostics of a fit."""

from typing import TypedDict

from dlmodels.analysis.summary import FitSummary

PASS, FAIL, NOT_TESTED = "pass", "fail", "not tested"
TOTAL = "total"
"""The component of a profile that sums the others."""
HALF_CHI_SQUARE = 1.92
"""The log likelihood given up at the ends of a 95% interval."""


class ChecklistRow(TypedDict):
    """One check. A value that could not be found, or a limit that it lacks, is None."""

    topic: str
    check: str
    value: float | None
    lower: float | None
    upper: float | None
    verdict: str
    note: str | None


class DiagnosisSummary(FitSummary):
    """The whole file."""

    checklist: list[ChecklistRow]
    failed: int

"""What the `summary.json` of a hindcast holds."""

from typing import TypedDict

from dlmodels.results.summary import RunSummary, Verdict


class Score(TypedDict):
    """How one method forecast the log surveys at one horizon. A simple rule has no coverage."""

    horizon: int
    method: str
    forecasts: int
    rmse: float
    mase: float | None
    crps: float
    bias: float
    coverage80: float | None
    coverage95: float | None


class OriginAdvice(TypedDict):
    """The catch that the model and each rule would have advised, and the one that followed."""

    origin: int
    model: float | None
    planb: float | None
    swept_area: float | None
    derivatives: float | None
    next_catch: float | None


class HindcastDiagnostics(Verdict):
    """How many of the refits failed their checks."""

    fits: int
    failed_fits: int


class HindcastSummary(RunSummary):
    """The whole summary."""

    units: str
    model: str
    years: int
    origins: list[int]
    cut: str
    scores: list[Score]
    risk: float
    advice: list[OriginAdvice]
    rules_note: str
    diagnostics: HindcastDiagnostics
    command: str

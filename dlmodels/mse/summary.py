"""The `summary.json` of a management strategy evaluation."""

from typing import Any, Literal, NotRequired, TypedDict

from dlmodels.results.summary import RunSummary, Verdict

EARLY_YEARS = 5
"""The span of `early_aav` and `early_catch`."""

MainMeasure = Literal[
    "final_status",
    "probability_overfishing",
    "probability_below_target",
    "probability_overfished",
    "probability_extinct",
    "ofl_share",
    "aav",
]


class Estimate(TypedDict):
    """A mean over the replicates, or a median with quantiles. What is not finite is None."""

    estimate: float | None
    se: float | None
    q025: NotRequired[float | None]
    q05: NotRequired[float | None]
    q25: NotRequired[float | None]
    q75: NotRequired[float | None]
    q95: NotRequired[float | None]
    q975: NotRequired[float | None]


class Measures(TypedDict):
    """The performance measures of Wetzel & Punt (2015), section 2.6."""

    final_status: Estimate
    probability_overfishing: Estimate
    probability_above_fmsy: Estimate
    probability_below_target: Estimate
    probability_overfished: Estimate
    probability_extinct: Estimate
    ofl_share: Estimate
    aav: Estimate
    early_aav: Estimate
    mean_catch: Estimate
    early_catch: Estimate
    catch_over_msy: Estimate


class CaseLabels(TypedDict):
    """How a row names its case."""

    life_history: str
    scenario: str


class MethodLabels(CaseLabels):
    """How a row names one method in one case."""

    method: str


class Failures(TypedDict):
    """How many assessments were made, and how many of them failed."""

    assessments: int
    failed: int


class Performance(MethodLabels, Failures, Measures):
    """How one method did in one case."""

    replicates: int
    failures: dict[str, int]
    """How often each of the commonest causes occurred."""
    relative_errors: dict[str, Estimate]


class MethodSettings(TypedDict):
    """What a method assumed. `advice` is that section of its stock file."""

    assessment: str | None
    perfect_buffer: float | None
    interval: int
    priors: dict[str, str]
    advice: dict[str, Any]


class CaseSettings(CaseLabels):
    """What was true in a case. `control_rule` and `process` are as the study file gives them."""

    units: str
    first_year: int
    target_status: float
    overfished_status: float
    control_rule: str | list[list[float]] | None
    from_result: bool
    process: dict[str, Any]
    truth: dict[str, float]
    """Medians over the replicates."""
    redrawn_histories: int
    methods: dict[str, MethodSettings]


class MSESummary(RunSummary):
    """The whole file."""

    description: str | None
    years: int
    replicates: int
    results: list[Performance]
    reference: list[Performance]
    """Those of the managers who know the truth."""
    cases: list[CaseSettings]
    diagnostics: Verdict
    command: str

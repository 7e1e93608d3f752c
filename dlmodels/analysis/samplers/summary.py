"""The `summary.json` of a comparison of samplers."""

from typing import TypedDict

from dlmodels.analysis.summary import Subject
from dlmodels.results.summary import BaseSummary, Statistics, Verdict


class SamplerRow(TypedDict):
    """One sampler over its seeds. A figure that none of its runs gave is None."""

    sampler: str
    runs: int
    failed: int
    compile_seconds: float
    seconds: float
    effective_draws: float | None
    per_second: float | None
    per_evaluation: float | None
    error: float | None
    ofl_error: float | None
    coverage: float | None
    error_ratio: float | None


class ReferenceRun(TypedDict):
    """The long run that stands for the truth."""

    sampler: str
    effective_draws: float
    ofl: Statistics


class SamplersSummary(BaseSummary, Subject):
    """The whole file."""

    samplers: list[SamplerRow]
    settings: dict[str, str]
    reference: ReferenceRun
    diagnostics: Verdict

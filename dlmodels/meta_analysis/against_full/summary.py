"""What the `summary.json` of a comparison with a full assessment holds."""

from typing import NotRequired, TypedDict

from dlmodels.priors.specification import Keys
from dlmodels.results.summary import RunSummary, Statistics


class Outcome(TypedDict):
    """How a run ended. One that gave no draws has no errors, and none of the optional keys."""

    converged: bool
    sampler: NotRequired[str]
    min_ess: NotRequired[float | None]
    rejected_fraction: NotRequired[float]
    warnings: list[str]
    relative_errors: dict[str, Statistics]
    """Of (draw - full) / full, for each quantity of `full`."""


class Run(Outcome):
    """One method with one status prior, whose `keys` are None for the default."""

    method: str
    prior: str
    keys: Keys | None


class FullComparisonSummary(RunSummary):
    """The whole summary."""

    advice_year: int
    full: dict[str, float]
    """The full assessment's `b0`, `current_biomass` and `current_status`."""
    runs: list[Run]
    draws: int | None

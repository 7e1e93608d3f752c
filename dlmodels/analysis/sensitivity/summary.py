"""The `summary.json` of a sensitivity analysis."""

from typing import Any, Literal, TypedDict

from dlmodels.analysis.summary import FitSummary

Output = Literal["ofl", "msy", "b0", "current_status"]


class Share(TypedDict):
    """One source's part in the uncertainty of one output. A measure that it lacks is None."""

    quantity: Output
    source: str
    driven: float | None
    spread_elasticity: float | None
    spread_elasticity_se: float | None
    shapley: float | None
    first_order: float | None
    total: float | None
    linear: float | None
    explained: float | None


class Conflict(TypedDict):
    """How far the posterior has moved from one prior, in that prior's SDs."""

    parameter: str
    shift: float
    sd_ratio: float
    surprise: float
    conflict: bool


class Information(TypedDict):
    """How far new data would narrow the OFL. The figures are None if too few draws survive."""

    information: str
    year: int
    log_sd_before: float | None
    log_sd_after: float | None
    narrowing: float | None
    narrowing_se: float | None
    effective_draws: float | None
    lost: float


class IndexInfluence(TypedDict):
    """The relative change in each output, and in the SD of the log OFL, without one index."""

    index: str
    ofl: float
    msy: float
    b0: float
    current_status: float
    ofl_spread: float
    converged: bool


class SensitivitySummary(FitSummary):
    """The whole file."""

    elasticity: dict[Output, dict[str, Any]]
    """The mean for each input. Under "catch" is a mapping, with the mean for each year."""
    reweighed_elasticity: dict[Output, dict[str, float]]
    gradient_draws: int
    shares: list[Share]
    conflicts: list[Conflict]
    information: list[Information]
    index_influence: list[IndexInfluence]

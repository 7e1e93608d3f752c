"""What the `summary.json` of a projection holds. Biomass and catch are in tonnes."""

from typing import NotRequired, TypedDict

from dlmodels.results.summary import RunSummary, Statistics


class YearStatistics(Statistics):
    """One quantity in one year, with the further quantiles that AGEPRO gives."""

    year: int
    q01: float
    q05: float
    q10: float
    q90: float
    q95: float
    q99: float
    percentile: NotRequired[float]  # the value at the file's own percentile


class Quantities(TypedDict):
    """Each quantity by year."""

    spawning_biomass: list[YearStatistics]
    january_biomass: list[YearStatistics]
    mean_biomass: list[YearStatistics]
    catch: list[YearStatistics]
    landings: NotRequired[list[YearStatistics]]
    discards: NotRequired[list[YearStatistics]]
    fishing: list[YearStatistics]
    recruits: list[YearStatistics]


class ThresholdYear(TypedDict):
    """The chance of being over a reference point in a year, and in any year up to it."""

    quantity: str
    threshold: float
    year: int
    probability_above: float
    probability_ever_above: float


class RebuildingOutcome(TypedDict):
    """The aim, the F that meets it if any does, and the chance that is then reached."""

    year: int
    target: float
    measure: str
    probability: float
    fishing: float | None
    achieved: float


class PStarCatch(TypedDict):
    """The catch with one chance of overfishing."""

    probability: float
    catch: float


class PStarOutcome(TypedDict):
    """The catches in `year` at which F exceeds `fishing` with each chance."""

    year: int
    fishing: float
    catches: list[PStarCatch]


class ProjectionSummary(RunSummary, Quantities):
    """The whole summary."""

    units: str
    paths: int
    short_paths: int  # those that cannot supply some year's quota
    thresholds: list[ThresholdYear]
    rebuilding: RebuildingOutcome | None
    p_star: PStarOutcome | None
    percentile: float | None
    command: str

"""The `summary.json` of a check of a stock."""

from typing import TypedDict

from dlmodels.results.summary import BaseSummary


class CatchExtent(TypedDict):
    """The catch table, in the stock's units."""

    first_year: int
    last_year: int
    total: float
    fleets: dict[str, float]  # the total of each


class IndexRow(TypedDict):
    """One index. A median is None if no observation gives that column."""

    index: str
    observations: int
    units: str
    first_year: int
    last_year: int
    median_value: float | None
    median_log_se: float | None
    median_month: float


class Readiness(TypedDict):
    """Whether one method can run."""

    runs: bool
    lacks: list[str]  # tables and keys, or a sentence on what else stops it


class CheckSummary(BaseSummary):
    """What was read of a stock."""

    name: str
    units: str
    catch: CatchExtent | None
    indices: list[IndexRow]
    methods: dict[str, Readiness]
    versions: dict[str, str]

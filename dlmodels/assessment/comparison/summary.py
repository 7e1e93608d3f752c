"""The `summary.json` of a comparison."""

from typing import Literal, NotRequired, TypedDict

from dlmodels.results.summary import BaseSummary, Interval, Statistics


class Compared(TypedDict):
    """What one result gives for the year of the comparison."""

    year: int
    basis: Literal["assessed", "projected", "in hindsight", "any year"]
    ofl: Interval
    status: NotRequired[Interval]  # if the method has a trajectory
    abc: NotRequired[float]  # like `acl`, if it has one and the year is not past
    acl: NotRequired[float]


class ResultRow(TypedDict):
    """One of the results."""

    label: str
    converged: bool
    name: str
    method: str
    advice_year: int
    biomass: str
    quantities: dict[str, Statistics]
    compared: Compared
    data_changes: dict[str, str]  # how each series differs from that of the first result


class ComparisonSummary(BaseSummary):
    """Several results of one stock."""

    name: str
    units: str
    year: int | None  # None if they share none
    results: list[ResultRow]

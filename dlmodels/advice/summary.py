"""The `advice` of a summary. Catches and biomasses are in the stock's units; status is B/B0."""

from typing import NotRequired, TypedDict


class Limits(TypedDict):
    """One year's catch limits, and the medians of the stock at its start."""

    year: int
    ofl: float
    ofl_q025: float
    ofl_q975: float
    buffer: float
    abc: float
    acl: float
    biomass: float
    status: float
    status_q025: float
    status_q975: float


class Risks(TypedDict):
    """The shares of the draws in which each thing happens in one year."""

    probability_overfishing: float
    probability_below_target: float
    probability_overfished: float
    probability_catch_not_taken: float


class AdviceYear(Limits, Risks):
    """One projected year under the control rule."""

    catch: float  # the ACL, unless the stock file fixes it


class DecisionRow(TypedDict):
    """The medians of one state of nature, in one year of one catch stream."""

    stream: str
    year: int
    catch: float
    state: str
    biomass: float
    status: float
    probability_overfished: float
    probability_catch_not_taken: float
    state_value: NotRequired[float]  # version 0.1.0 did not store it


class AdviceSummary(TypedDict):
    """A projection of an assessment's draws."""

    draws: int
    ofl_log_sd: float
    states_of_nature: str
    fixed_years: NotRequired[list[int]]  # version 0.1.0 did not store it
    years: list[AdviceYear]
    decision_table: list[DecisionRow]

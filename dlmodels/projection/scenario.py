"""What is to be projected. Numbers are fish, weights are kg and biomass is tonnes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

BIOMASSES = ("spawning_biomass", "january_biomass", "mean_biomass")


class Uncertain(NamedTuple):
    """A schedule whose every entry is lognormal with this mean and CV, cut off at `most`."""

    mean: np.ndarray
    """[year, fleet, age], with one fleet where it has none."""
    cv: np.ndarray
    """[fleet, age]"""
    most: float
    yearly: bool
    """Whether a path draws it anew each year, or once."""


class Recruitment(NamedTuple):
    """AGEPRO's model of this number, in fish and tonnes."""

    model: int
    values: tuple[np.ndarray, ...] = ()
    """Past recruitments: for model 15, those under and over `threshold`."""
    threshold: float = np.inf
    curve: tuple[float, float, float] = (0, 0, 0)
    """Model 5: alpha, beta and the variance of the log."""


class Rebuilding(NamedTuple):
    """Find the F, from the second year to `year`, that reaches `target` with this chance."""

    year: int
    target: float
    measure: str
    probability: float


class PStar(NamedTuple):
    """Find the catch in `year` that exceeds this F with each chance."""

    year: int
    fishing: float
    probabilities: list[float]


@dataclass(frozen=True, eq=False)
class Scenario:
    """An AGEPRO input file."""

    name: str
    years: np.ndarray
    ages: np.ndarray
    repeats: int
    """Of each row of `numbers`."""
    numbers: np.ndarray
    """[bootstrap, age], with any retrospective adjustment."""
    schedules: dict[str, Uncertain]
    """`mortality`, `maturity`, `selectivity`, and the `january`, `spawning`, `mean` and `catch`
    weights. Two weights that are the same object take the same draws."""
    before_spawning: np.ndarray
    """[2, year]: the shares of F and of M."""
    recruitment: list[Recruitment]
    recruitment_shares: np.ndarray
    """[year, model]"""
    is_quota: np.ndarray
    harvest: np.ndarray
    """[year, fleet]: F, or in a quota year the catch."""
    thresholds: dict[str, float]
    rebuilding: Rebuilding | None
    p_star: PStar | None
    percentile: float | None
    report_numbers: bool
    files: dict[str, bytes]
    notes: list[str]

"""What is to be projected. Numbers are fish, weights are kg and biomass is tonnes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dlmodels.agepro.recruitment import Recruitment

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


class Sampled(NamedTuple):
    """A schedule whose draws are given. Paths take them in turn, and start again at the end."""

    values: np.ndarray
    """[draw, fleet, age]"""
    yearly: bool
    """Whether a path takes one for each year, or one for all."""


Schedule = Uncertain | Sampled


class RecruitmentMix(NamedTuple):
    """The models from which each path picks one each year."""

    models: list[Recruitment]
    shares: np.ndarray
    """[year, model]"""
    fish: float
    """In the models' unit of recruits."""
    tonnes: float
    """In their unit of spawning biomass."""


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
    schedules: dict[str, Schedule]
    """`mortality`, `maturity`, `selectivity`, and the `january`, `spawning`, `mean` and `catch`
    weights. With discards, also the share `discarded` and the `discard` weights. Two weights that
    are the same object take the same draws."""
    before_spawning: np.ndarray
    """[2, year]: the shares of F and of M."""
    recruitment: RecruitmentMix
    is_quota: np.ndarray
    counts_discards: np.ndarray
    """By year, whether a quota is of all removals, and not of landings alone."""
    harvest: np.ndarray
    """[year, fleet]: F, or in a quota year the catch."""
    thresholds: dict[str, float]
    rebuilding: Rebuilding | None
    p_star: PStar | None
    percentile: float | None
    report_numbers: bool
    files: dict[str, bytes]
    notes: list[str]

"""What is to be projected. Numbers are fish, weights are kg and biomass is tonnes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Float, Int

from dlmodels.agepro.recruitment import Recruitment

BIOMASSES = ("spawning_biomass", "january_biomass", "mean_biomass")

Harvest = Float[np.ndarray, "year fleet"]
"""F, or in a quota year the catch."""


class LognormalSchedule(NamedTuple):
    """A schedule whose every entry is lognormal with this mean and CV, cut off at `most`."""

    mean: Float[np.ndarray, "year fleet age"]
    """It has one fleet where the schedule has none."""
    cv: Float[np.ndarray, "fleet age"]
    most: float
    yearly: bool
    """Whether a path draws it anew each year, or once."""


class SampledSchedule(NamedTuple):
    """A schedule whose draws are given. Paths take them in turn, and start again at the end."""

    values: Float[np.ndarray, "draw fleet age"]
    yearly: bool
    """Whether a path takes one for each year, or one for all."""


Schedule = LognormalSchedule | SampledSchedule


class RecruitmentMix(NamedTuple):
    """The models from which each path picks one each year."""

    models: list[Recruitment]
    shares: Float[np.ndarray, "year model"]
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
    years: Int[np.ndarray, " year"]
    ages: Int[np.ndarray, " age"]
    repeats: int
    """Of each row of `numbers`."""
    numbers: Float[np.ndarray, "bootstrap age"]
    """With any retrospective adjustment."""
    schedules: dict[str, Schedule]
    """`mortality`, `maturity`, `selectivity`, and the `january`, `spawning`, `mean` and `catch`
    weights. With discards, also the share `discarded` and the `discard` weights. Two weights that
    are the same object take the same draws."""
    before_spawning: Float[np.ndarray, "2 year"]
    """The shares of F and of M."""
    recruitment: RecruitmentMix
    is_quota: Bool[np.ndarray, " year"]
    counts_discards: Bool[np.ndarray, " year"]
    """Whether a quota is of all removals, and not of landings alone."""
    harvest: Harvest
    thresholds: dict[str, float]
    rebuilding: Rebuilding | None
    p_star: PStar | None
    percentile: float | None
    report_numbers: bool
    files: dict[str, bytes]
    notes: list[str]

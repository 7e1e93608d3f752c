"""The random numbers of a replicate. Every procedure and scenario meets the same ones."""

import zlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float

from dlmodels.mse.cases import Case
from dlmodels.mse.timeline import Timeline


def replicate_stream(seed: int, replicate: int, use: str, count: int = 0) -> np.random.Generator:
    """A stream for one use in one replicate, whatever else is run beside it."""
    return np.random.default_rng([seed, replicate, zlib.crc32(use.encode()), count])


class Deviates(NamedTuple):
    """A batch's process, implementation and observation errors, from the history's first year."""

    recruitment: Float[np.ndarray, "replicate year+1"]
    """The log of recruitment over the curve's value."""
    implementation: Float[np.ndarray, "replicate year"]
    """The catch that is reported, over the limit."""
    reporting: Float[np.ndarray, "replicate year"]
    """The catch that is reported, over the true catch."""
    survey: Float[np.ndarray, "replicate observation"]
    """Standard normals."""


def _recruitment(
    case: Case, timeline: Timeline, replicate: int, attempt: int
) -> Float[np.ndarray, " year+1"]:
    """e(y) = r e(y - 1) + sqrt(1 - r^2) n(y), less half its variance for a mean exp(e) of one."""
    sd, correlation = case.process["recruitment_sd"], case.process.get("autocorrelation", 0)
    past = replicate_stream(case.seed, replicate, "history", attempt).normal(size=timeline.history)
    future = replicate_stream(case.seed, replicate, "recruitment").normal(size=case.years + 1)
    errors = np.concatenate([past, future])
    for row in range(1, len(errors)):
        errors[row] = correlation * errors[row - 1] + np.sqrt(1 - correlation**2) * errors[row]
    deviations = sd * errors - sd**2 / 2
    if case.draws is not None:
        deviations[: timeline.history] = 0  # the saved draws fit the data with none
    return deviations


def _factors(
    keys: Mapping[str, Any], normals: Float[np.ndarray, "replicate year"]
) -> Float[np.ndarray, "replicate year"]:
    """Lognormal errors with the `mean` and `log_sd` of these keys."""
    log_sd = keys.get("log_sd", 0)
    return keys.get("mean", 1) * np.exp(log_sd * normals - log_sd**2 / 2)


def draw_deviates(
    case: Case, timeline: Timeline, replicates: Sequence[tuple[int, int]]
) -> Deviates:
    """The deviates of each replicate, given which attempt at its history this is."""

    def normals(use: str, count: int) -> np.ndarray:
        return np.array(
            [replicate_stream(case.seed, r, use).normal(size=count) for r, _ in replicates]
        )

    years, reporting = timeline.years, case.process.get("reporting", {})
    misreported = years >= reporting.get("first_year", years[timeline.history])
    survey = np.zeros((len(replicates), len(timeline.real)))
    if timeline.schedule is not None:
        # By index and year, so that a longer study, or a sparser survey, keeps the same errors.
        for (name, month), rows in timeline.schedule.groupby(["index", "month"]):
            by_year = normals(f"index {name} {month}", len(years))
            survey[:, rows.index] = by_year[:, rows["year"] - years[0]]
    return Deviates(
        np.array([_recruitment(case, timeline, *pair) for pair in replicates]),
        _factors(case.process.get("implementation", {}), normals("implementation", len(years))),
        np.where(misreported, _factors(reporting, normals("reporting", len(years))), 1.0),
        survey,
    )

"""A prior for the assessment's own bias, from its retrospective pattern or from past revisions."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float, Int

from dlmodels.forecasting.ages.base_assessment import BaseAssessment
from dlmodels.forecasting.settings import given_or

NO_EVIDENCE = "no evidence"
_FADING_YEARS, _NOISE = 4.0, 0.2
_LEAST_SD, _UNKNOWN_SD = 0.1, 0.25
_NUMBERS_SHARE, _NUMBERS_SD_SHARE, _MORTALITY_SHARE, _MOST_MORTALITIES = 0.25, 0.6, 0.5, 1.5


class Bias(NamedTuple):
    """Normal priors for the log of true over assessed numbers, and for a mortality left out."""

    mean: float
    sd: float
    mortality: float
    mortality_sd: float
    source: str


def fading(assessment: BaseAssessment, years: Int[Any, " *year"]) -> Float[np.ndarray, " *year"]:
    """The share of the last year's bias that earlier years have, since their cohorts are caught."""
    return np.exp((np.asarray(years) - assessment.year) / _FADING_YEARS)


def _from_pattern(rho: float, assessment: BaseAssessment) -> Bias:
    """A retrospective pattern is a sign of deaths that are left out, more than of wrong numbers.

    In simulations a rise in M leaves the last numbers too high, and unreported catch too low.
    """
    # A small rho is mostly noise.
    revision = float(np.log1p(rho) ** 3 / (np.log1p(rho) ** 2 + _NOISE**2))
    most = _MOST_MORTALITIES * float(assessment.usual("m").mean())
    mortality = float(np.clip(_MORTALITY_SHARE * revision, -most / 3, most))
    spread = float(np.hypot(_LEAST_SD, _NUMBERS_SD_SHARE * revision))
    source = f"Mohn's rho of {rho:.3g}"
    return Bias(-_NUMBERS_SHARE * revision, spread, mortality, abs(mortality) / 2, source)


def _from_revisions(stocks: Sequence[Sequence[float]]) -> Bias:
    """Each stock counts once, beside an imaginary one with no bias."""
    mean = sum(map(np.mean, stocks)) / (len(stocks) + 1)
    squares = sum(np.mean(np.subtract(one, mean) ** 2) for one in stocks) + _UNKNOWN_SD**2
    source = f"{sum(map(len, stocks))} revision(s) of {len(stocks)} stock(s)"
    spread = float(np.sqrt(squares / (len(stocks) + 1)))
    return Bias(-float(mean), spread, 0.0, 0.0, source if stocks else NO_EVIDENCE)


def bias_prior(assessment: BaseAssessment, revisions: Sequence[Sequence[float]]) -> Bias:
    """From the user's keys, from Mohn's rho, or from the `revisions` of this and other stocks."""
    keys, revised = assessment.keys, [one for one in revisions if len(one)]
    rho = given_or(keys.mohns_rho, assessment.rows["mohns_rho"].iloc[0])
    usual = _from_revisions(revised) if np.isnan(rho) else _from_pattern(rho, assessment)
    return Bias(
        given_or(keys.bias, usual.mean),
        given_or(keys.bias_sd, usual.sd),
        given_or(keys.missing_mortality, usual.mortality),
        given_or(keys.missing_mortality_sd, usual.mortality_sd),
        usual.source if keys.bias is None else "forecast.age.bias",
    )

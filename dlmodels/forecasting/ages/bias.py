"""A prior for the assessment's own bias, from its retrospective pattern or from past revisions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dlmodels.forecasting.ages.base_assessment import BaseAssessment
from dlmodels.forecasting.data import Cutoff
from dlmodels.stock.stock import Stock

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


def fading(assessed: BaseAssessment, years: np.ndarray) -> np.ndarray:
    """The share of the last year's bias that earlier years have, since their cohorts are caught."""
    return np.exp((np.asarray(years) - assessed.year) / _FADING_YEARS)


def revisions(stock: Stock, cut: Cutoff | None) -> list[float]:
    """For each vintage in a stock's assessments, the log of its last estimate over the latest's."""
    table = stock.tables.get("assessments")
    if table is None or "vintage" not in table:
        return []
    table = table[table["vintage"] <= cut.whole_year] if cut else table
    is_latest = table["vintage"] == table["vintage"].max()
    ends = table[~is_latest].groupby("vintage").last()
    ratios = ends["biomass"] / ends["year"].map(table[is_latest].set_index("year")["biomass"])
    return np.log(ratios.dropna()).tolist()


def _from_pattern(rho: float, assessed: BaseAssessment) -> Bias:
    """A retrospective pattern is a sign of deaths that are left out, more than of wrong numbers.

    In simulations a rise in M leaves the last numbers too high, and unreported catch too low.
    """
    # A small rho is mostly noise.
    revision = float(np.log1p(rho) ** 3 / (np.log1p(rho) ** 2 + _NOISE**2))
    most = _MOST_MORTALITIES * float(assessed.usual("m").mean())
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


def bias_prior(
    stock: Stock, assessed: BaseAssessment, cut: Cutoff | None, similar: Sequence[Sequence[float]]
) -> Bias:
    """From the user's keys, from Mohn's rho, or from this and the `similar` stocks' revisions."""
    keys = assessed.keys
    rho = keys.get("mohns_rho", assessed.rows["mohns_rho"].iloc[0])
    others = [one for one in (revisions(stock, cut), *similar) if len(one)]
    usual = _from_revisions(others) if np.isnan(rho) else _from_pattern(rho, assessed)
    return Bias(
        keys.get("bias", usual.mean),
        keys.get("bias_sd", usual.sd),
        keys.get("missing_mortality", usual.mortality),
        keys.get("missing_mortality_sd", usual.mortality_sd),
        "forecast.age.bias" if "bias" in keys else usual.source,
    )

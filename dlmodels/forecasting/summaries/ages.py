"""The part of a summary that only an age-based forecast has."""

from typing import cast

import numpy as np
import pandas as pd

from dlmodels.forecasting.ages.bias import NO_EVIDENCE
from dlmodels.forecasting.ages.calibration import TOTAL
from dlmodels.forecasting.ages.forecast import AgeForecast
from dlmodels.forecasting.summaries import options
from dlmodels.forecasting.summaries.common import describe, summarise_shared
from dlmodels.forecasting.summary import (
    AgeAssumptions,
    BiasPrior,
    CatchLimit,
    ForecastDiagnostics,
    ForecastSummary,
)
from inference.checks import LEAST_ESS

_SURPRISING_SCORE, _IMPOSSIBLE_SCORE = 3.0, 5.0


def limits_by_year(projection: AgeForecast, risk: float) -> list[CatchLimit]:
    """Each year's catch with this chance of overfishing, if those before it are taken."""
    catches: list[float] = []
    overfishing_limits = []
    for year in projection.years:
        overfishing_limits.append(projection.in_year(projection.under(catches).ofl, year))
        catches.append(float(np.quantile(overfishing_limits[-1], risk)))
    paths = projection.under(catches)
    return [
        {
            "year": year,
            "ofl": describe(ofl),
            "catch": catch,
            **projection.reference_risks(paths, year),
            "spawning_biomass": describe(projection.biomass(paths, year)),
        }
        for year, ofl, catch in zip(projection.years, overfishing_limits, catches, strict=True)
    ]


def diagnostics(projection: AgeForecast) -> ForecastDiagnostics:
    size = projection.posterior.effective_size
    strain = float(np.abs(projection.posterior.mode).max())
    converged = size >= LEAST_ESS and strain <= _IMPOSSIBLE_SCORE
    return {"converged": converged, "min_ess": size, "largest_shift": strain, "sampler": "kalman"}


def _assumptions(projection: AgeForecast) -> AgeAssumptions:
    assessment, recruits = projection.assessment, projection.fit.recruits
    return {
        "vintage": assessment.vintage,
        "last_year": assessment.year,
        "assessed_spawning_biomass": float(assessment.spawning_biomass().iloc[-1]),
        "uncertainty": assessment.covariance_source,
        "surveys_used": len(projection.fit.later_surveys),
        "fmsy": assessment.reference_points["fmsy"],
        "bmsy": assessment.reference_points["bmsy"],
        "bias_prior": cast(BiasPrior, projection.fit.bias._asdict()),
        "bias": describe(np.asarray(projection.paths.bias)[0]),
        "recruitment": {
            "median": float(np.exp(recruits.mean)),
            "log_sd": recruits.sd,
            "autocorrelation": recruits.persistence,
            "effects": {name: {"mean": m, "sd": s} for name, (m, s) in recruits.effects.items()},
        },
        "settings": assessment.settings._asdict(),
    }


def _warnings(projection: AgeForecast) -> list[str]:
    found, data, warnings = projection.posterior, projection.fit.data, []
    if found.effective_size < LEAST_ESS:
        warnings.append(
            f"The update's draws are worth {found.effective_size:.0f}, and should be {LEAST_ESS}. "
            "The later data are far from this assessment: check their units, or use a newer one."
        )
    if (strain := float(np.abs(found.mode).max())) > _SURPRISING_SCORE:
        warnings.append(
            f"To fit the later surveys and catch, one unknown has moved {strain:.1f} SDs. The "
            "assessment or those data may be wrong."
        )
    if projection.fit.bias.source == NO_EVIDENCE:
        warnings.append("Nothing says how biased the assessment is. Set forecast.age.mohns_rho.")
    for key in sorted(data.settings.keys.given().keys() & {"priors", "heavy_tails"}):
        warnings.append(f"The age model does not use forecast.{key}.")
    if "natural_mortality" in data.settings.priors.given():
        warnings.append("The age model takes M from the assessment, and not from [priors].")
    weighed = sorted(name for (name, _), one in projection.fit.calibrations.items() if one.weighed)
    if weighed and not data.units_given:
        warnings.append(
            f"{', '.join(weighed)}: taken to measure biomass. For numbers, add a units column."
        )
    return warnings


def _tables(projection: AgeForecast, limits: list[CatchLimit]) -> dict[str, pd.DataFrame]:
    assessment, numbers = projection.assessment, projection.paths.numbers
    rows = {
        "limits": [
            {
                **row,
                "ofl": row["ofl"]["median"],
                "spawning_biomass": row["spawning_biomass"]["median"],
            }
            for row in limits
        ],
        "numbers_at_age": [
            {"year": year, "age": int(age), **describe(values)}
            for year in range(assessment.year, projection.years[0] + 1)
            for age, values in zip(assessment.ages, projection.in_year(numbers, year), strict=True)
        ],
        "catchability": [
            {
                "index": name,
                "age": "all" if age == TOTAL else str(age),
                "q": float(np.exp(one.log_q)),
                "extra_sd": float(np.sqrt(one.own_variance + one.shared_variance)),
                "years": one.years,
            }
            for (name, age), one in projection.fit.calibrations.items()
        ],
    }
    return {name: pd.DataFrame(found) for name, found in rows.items() if found}


def summarise_ages(
    projection: AgeForecast, command: str
) -> tuple[ForecastSummary, dict[str, pd.DataFrame]]:
    """The summary and tables of an age-based forecast, which `command` repeats."""
    shared, tables = summarise_shared(projection)
    advice = shared["advice"]
    advice["limits"] = limits_by_year(projection, advice["risk"])
    if advice["options"]:
        rebuilding = options.catch_at_risk(projection, "not_rebuilt", advice["risk"])
        advice["catch_at_risk"]["not_rebuilt"] = rebuilding
    return {
        **shared,
        "warnings": _warnings(projection) + shared["warnings"],
        "quantities": {},
        "members": [],
        "age": _assumptions(projection),
        "diagnostics": diagnostics(projection),
        "command": command,
        "update": None,
    }, tables | _tables(projection, advice["limits"])

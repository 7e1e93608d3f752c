"""The part of a summary that only an age-based forecast has."""

from typing import Any

import numpy as np
import pandas as pd

from dlmodels.forecasting.ages.base_assessment import DEFAULTS
from dlmodels.forecasting.ages.bias import NO_EVIDENCE
from dlmodels.forecasting.ages.calibration import TOTAL
from dlmodels.forecasting.ages.forecast import AgeForecast
from dlmodels.forecasting.summaries import options
from dlmodels.forecasting.summaries.common import describe, summarise_outlook
from inference.checks import LEAST_ESS

_SURPRISING_SCORE, _IMPOSSIBLE_SCORE = 3.0, 5.0


def limits_by_year(outlook: AgeForecast, risk: float) -> list[dict[str, Any]]:
    """Each year's catch with this chance of overfishing, if those before it are taken."""
    catches: list[float] = []
    overfishing_limits = []
    for year in outlook.years:
        overfishing_limits.append(outlook.in_year(outlook.under(catches).ofl, year))
        catches.append(float(np.quantile(overfishing_limits[-1], risk)))
    paths = outlook.under(catches)
    return [
        {"year": year, "ofl": describe(ofl), "catch": catch, **outlook.further_risks(paths, year)}
        | {"spawning_biomass": describe(outlook.biomass(paths, year))}
        for year, ofl, catch in zip(outlook.years, overfishing_limits, catches, strict=True)
    ]


def diagnostics(outlook: AgeForecast) -> dict[str, Any]:
    size = outlook.posterior.effective_size
    strain = float(np.abs(outlook.posterior.mode).max())
    converged = size >= LEAST_ESS and strain <= _IMPOSSIBLE_SCORE
    return {"converged": converged, "min_ess": size, "largest_shift": strain, "sampler": "kalman"}


def _assumptions(outlook: AgeForecast) -> dict[str, Any]:
    assessed, recruits = outlook.assessed, outlook.recruits
    return {
        "vintage": assessed.vintage,
        "last_year": assessed.year,
        "assessed_spawning_biomass": float(assessed.spawning_biomass().iloc[-1]),
        "uncertainty": assessed.covariance_source,
        "surveys_used": len(outlook.seen),
        **outlook.reference_points,
        "bias_prior": outlook.bias._asdict(),
        "bias": describe(np.asarray(outlook.paths.bias)[0]),
        "recruitment": {
            "median": float(np.exp(recruits.mean)),
            "log_sd": recruits.sd,
            "autocorrelation": recruits.persistence,
            "effects": {name: {"mean": m, "sd": s} for name, (m, s) in recruits.effects.items()},
        },
        "settings": {key: assessed.keys[key] for key in DEFAULTS},
    }


def _warnings(outlook: AgeForecast) -> list[str]:
    found, keys, warnings = outlook.posterior, outlook.record.keys, []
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
    if outlook.bias.source == NO_EVIDENCE:
        warnings.append("Nothing says how biased the assessment is. Set forecast.age.mohns_rho.")
    for key in sorted(keys.keys() & {"priors", "heavy_tails"}):
        warnings.append(f"The age model does not use forecast.{key}.")
    if "natural_mortality" in outlook.record.stock.settings.get("priors", {}):
        warnings.append("The age model takes M from the assessment, and not from [priors].")
    weighed = sorted(name for (name, _), series in outlook.series.items() if series.weighed)
    if weighed and not outlook.record.stock.index_units_given:
        warnings.append(
            f"{', '.join(weighed)}: taken to measure biomass. For numbers, add a units column."
        )
    return warnings


def summarise_ages(outlook: AgeForecast) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """All of the summary but how it was asked for, and its tables."""
    summary, tables = summarise_outlook(outlook)
    advice, paths, first = summary["advice"], outlook.paths, outlook.assessed.year
    advice["limits"] = limits_by_year(outlook, advice["risk"])
    if advice["options"]:
        rebuilding = options.catch_at_risk(outlook, "not_rebuilt", advice["risk"])
        advice["catch_at_risk"]["not_rebuilt"] = rebuilding
    summary |= {"quantities": {}, "members": [], "age": _assumptions(outlook)}
    summary |= {"diagnostics": diagnostics(outlook)}
    summary["warnings"] = _warnings(outlook) + summary["warnings"]
    rows = {
        "limits": [
            {
                key: value["median"] if isinstance(value, dict) else value
                for key, value in row.items()
            }
            for row in advice["limits"]
        ],
        "numbers_at_age": [
            {"year": year, "age": int(age), **describe(values)}
            for year in range(first, outlook.years[0] + 1)
            for age, values in zip(
                outlook.assessed.ages, outlook.in_year(paths.numbers, year), strict=True
            )
        ],
        "catchability": [
            {
                "index": name,
                "age": "all" if age == TOTAL else str(age),
                "q": float(np.exp(one.log_q)),
            }
            | {
                "extra_sd": float(np.sqrt(one.own_variance + one.shared_variance)),
                "years": one.years,
            }
            for (name, age), one in outlook.series.items()
        ],
    }
    return summary, tables | {name: pd.DataFrame(found) for name, found in rows.items() if found}

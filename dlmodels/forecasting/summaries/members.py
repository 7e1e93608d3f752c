"""The part of a summary that describes the fitted models."""

from typing import Any

import numpy as np
import pandas as pd

from dlmodels.dynamics.log_biomass import production_reference_points
from dlmodels.forecasting.state_space.ensemble import EnsembleForecast
from dlmodels.forecasting.state_space.priors import distribution
from dlmodels.forecasting.state_space.simulation import BLOCK, Paths, Simulator
from dlmodels.forecasting.summaries.common import summarise_outlook
from dlmodels.results.summary import summarise

_LITTLE_LEARNT = 0.5
_SCALES = {"catch": "harvest_rate", "production": "k"}


def _production_draws(
    member: Simulator, paths: Paths, outlook: EnsembleForecast
) -> dict[str, np.ndarray]:
    """Reference points; status when the options begin; and both ratios in the last catch's year."""
    record, growth = member.record, member.terms.growth
    assert record.catch is not None
    k: Any = np.exp(growth.unfished_level) / growth.q
    points = production_reference_points(growth.r, k, growth.shape)
    draws = {name: np.asarray(values) for name, values in points.items()}
    years, levels = member.history()
    biomass = np.exp(np.concatenate([levels, paths.levels])[:, :BLOCK]) / growth.q
    first = years[0] if len(years) else record.last_observed
    now, fished = biomass[outlook.years[0] - first], biomass[record.catch.index[-1] - first]
    return draws | {
        "current_biomass": now,
        "current_status": now / k,
        "current_b_over_bmsy": now / draws["bmsy"],
        "last_b_over_bmsy": fished / draws["bmsy"],
        "last_h_over_hmsy": record.catch.iloc[-1] / fished / draws["hmsy"],
    }


def _member(outlook: EnsembleForecast, place: int) -> dict[str, Any]:
    member, rmse = outlook.members[place], float(outlook.rmse[place])
    assumed, draws = member.fit.assumed, dict(member.draws)
    if member.model == "production":
        draws |= _production_draws(member, outlook.member_paths[place], outlook)
    return {
        "model": member.model,
        "weight": float(outlook.weights[place]),
        "past_rmse": None if np.isnan(rmse) else rmse,
        "quantities": summarise(draws),
        "priors": {
            name: {"prior": distribution(name, keys).describe(), "source": assumed.sources[name]}
            for name, keys in assumed.priors.items()
        },
        "diagnostics": member.fit.diagnostics,
    }


def _warnings(outlook: EnsembleForecast) -> list[str]:
    record, warnings = outlook.record, []
    if outlook.advisers and (first := record.first_year(True)) > record.first_year(False):
        warnings.append(f"The models that use catch start with it, in {first}.")
    for member in outlook.members:
        name, assumed = _SCALES.get(member.model, ""), member.fit.assumed
        if assumed.sources.get(name) == "default":
            share = np.log(member.draws[name]).std() / assumed.priors[name]["log_sd"]
            if share > _LITTLE_LEARNT:
                warnings.append(
                    "The data say little about how much the catch matters, so the catch options "
                    f"lean on the prior for {name}. Set it under [forecast.priors], or add an "
                    "assessment."
                )
    if not outlook.advisers and record.keys.keys() & {"catches", "risk"}:
        warnings.append("No model here answers to catch, so there are no catch options.")
    return warnings


def summarise_members(outlook: EnsembleForecast) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """All of the summary but how it was asked for, and its tables."""
    summary, tables = summarise_outlook(outlook)
    members = [_member(outlook, place) for place in range(len(outlook.members))]
    failures = [warning for member in outlook.members for warning in member.fit.warnings]
    summary |= {
        "quantities": members[0]["quantities"] if len(members) == 1 else {},
        "members": members,
        "diagnostics": {
            "converged": all(member["diagnostics"]["converged"] for member in members),
            "min_ess": min(member["diagnostics"]["min_ess"] or 0 for member in members),
        },
        "warnings": [*failures, *summary["warnings"], *_warnings(outlook)],
    }
    parameters = [
        {"model": member["model"], "quantity": name, **values}
        for member in members
        for name, values in member["quantities"].items()
    ]
    return summary, tables | ({"parameters": pd.DataFrame(parameters)} if parameters else {})

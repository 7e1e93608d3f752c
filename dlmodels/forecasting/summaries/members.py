"""The part of a summary that describes the fitted models."""

from typing import Any

import numpy as np
import pandas as pd

from dlmodels.dynamics.log_biomass import production_reference_points
from dlmodels.forecasting.state_space.ensemble import EnsembleForecast
from dlmodels.forecasting.state_space.fitting import BLOCK
from dlmodels.forecasting.state_space.simulation import Paths, Simulator
from dlmodels.forecasting.summaries.common import summarise_shared
from dlmodels.forecasting.summary import ForecastSummary, Member
from dlmodels.results.summary import summarise
from inference.batching import RUN_ONCE
from inference.compiled.program import compiled

_LITTLE_LEARNT = 0.5
_SCALES = {"catch": "harvest_rate", "production": "k"}

_reference_points = compiled(options=RUN_ONCE)(production_reference_points)


def _production_draws(
    member: Simulator, paths: Paths, projection: EnsembleForecast
) -> dict[str, np.ndarray]:
    """Reference points; status when the options begin; and both ratios in the last catch's year."""
    data, production = member.data, member.parameters.production
    assert data.catch is not None
    k: Any = np.exp(production.unfished_level) / production.q
    points = _reference_points(production.r, k, production.shape)
    draws = {name: np.asarray(values) for name, values in points.items()}
    years, levels = member.history()
    biomass = np.exp(np.concatenate([levels, paths.levels])[:, :BLOCK]) / production.q
    first = years[0] if len(years) else data.last_observed
    now, fished = biomass[projection.years[0] - first], biomass[data.catch.index[-1] - first]
    return draws | {
        "current_biomass": now,
        "current_status": now / k,
        "current_b_over_bmsy": now / draws["bmsy"],
        "last_b_over_bmsy": fished / draws["bmsy"],
        "last_h_over_hmsy": data.catch.iloc[-1] / fished / draws["hmsy"],
    }


def _member(projection: EnsembleForecast, place: int) -> Member:
    member, rmse = projection.members[place], float(projection.rmse[place])
    priors, draws = member.fit.model_priors, dict(member.draws)
    if member.fit.model == "production":
        draws |= _production_draws(member, projection.member_paths[place], projection)
    return {
        "model": member.fit.model,
        "weight": float(projection.weights[place]),
        "past_rmse": None if np.isnan(rmse) else rmse,
        "quantities": summarise(draws),
        "priors": {
            name: {"prior": prior.describe(), "source": priors.sources[name]}
            for name, prior in priors.distributions.items()
        },
        "diagnostics": member.fit.diagnostics,
    }


def _warnings(projection: EnsembleForecast) -> list[str]:
    data, keys, warnings = projection.data, projection.data.settings.keys, []
    if projection.catch_models and (first := data.first_year(True)) > data.first_year(False):
        warnings.append(f"The models that use catch start with it, in {first}.")
    for member in projection.members:
        name, priors = _SCALES.get(member.fit.model, ""), member.fit.model_priors
        if priors.sources.get(name) == "default":
            share = np.log(member.draws[name]).std() / priors.priors[name]["log_sd"]
            if share > _LITTLE_LEARNT:
                warnings.append(
                    "The data say little about how much the catch matters, so the catch options "
                    f"lean on the prior for {name}. Set it under [forecast.priors], or add an "
                    "assessment."
                )
    if not projection.catch_models and (keys.catches is not None or keys.risk is not None):
        warnings.append("No model here answers to catch, so there are no catch options.")
    return warnings


def summarise_members(
    projection: EnsembleForecast, command: str
) -> tuple[ForecastSummary, dict[str, pd.DataFrame]]:
    """The summary and tables of a state-space forecast, which `command` repeats."""
    shared, tables = summarise_shared(projection)
    members = [_member(projection, place) for place in range(len(projection.members))]
    failures = [warning for member in projection.members for warning in member.fit.warnings]
    parameters = [
        {"model": member["model"], "quantity": name, **values}
        for member in members
        for name, values in member["quantities"].items()
    ]
    if parameters:
        tables["parameters"] = pd.DataFrame(parameters)
    return {
        **shared,
        "warnings": [*failures, *shared["warnings"], *_warnings(projection)],
        "quantities": members[0]["quantities"] if len(members) == 1 else {},
        "members": members,
        "diagnostics": {
            "converged": all(member["diagnostics"]["converged"] for member in members),
            "min_ess": min(member["diagnostics"]["min_ess"] or 0 for member in members),
        },
        "command": command,
        "update": None,
    }, tables

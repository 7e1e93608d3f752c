"""An outlook reduced to a summary and tidy tables."""

from typing import Any

import numpy as np
import pandas as pd

from dlmodels.dynamics.log_biomass import production_reference_points
from dlmodels.forecasting import options
from dlmodels.forecasting.outlook import Outlook
from dlmodels.forecasting.priors import distribution
from dlmodels.forecasting.record import Record
from dlmodels.forecasting.rules import DEFAULTS, UNVERIFIED_GAINS, apply_rules
from dlmodels.forecasting.simulation import BLOCK, Paths, Simulator
from dlmodels.summary import summarise, versions

FORECAST_FORMAT = 1
_STALE_YEARS, _RECENT_YEARS = 3, 10
_LITTLE_LEARNT = 0.8


def describe(draws: np.ndarray) -> dict[str, float]:
    """The usual figures, and the 80% interval."""
    low, high = np.quantile(draws, [0.1, 0.9]).tolist()
    return summarise({"": draws})[""] | {"q10": low, "q90": high}


def _coming_surveys(outlook: Outlook, paths: Paths, first: int) -> list[dict[str, Any]]:
    """Each survey, at its last time of year, in the years from `first` that it has yet to see."""
    rows = []
    for name in sorted(outlook.record.surveys):
        last = outlook.record.rows(name).iloc[-1]
        for year in range(max(last["year"] + 1, first), outlook.years[-1] + 1):
            logs = outlook.survey(name, year, last["month"], paths)
            row = {"index": name, "year": year, "month": float(last["month"])}
            spread = {"log_mean": float(logs.mean()), "log_sd": float(logs.std())}
            rows.append(row | describe(np.exp(logs)) | spread)
    return rows


def _by_index(rows: list[dict[str, Any]]) -> dict[str, list[dict[str, Any]]]:
    grouped: dict[str, list[dict[str, Any]]] = {}
    for row in rows:
        grouped.setdefault(row["index"], []).append({k: v for k, v in row.items() if k != "index"})
    return grouped


def _production_draws(member: Simulator, paths: Paths, outlook: Outlook) -> dict[str, np.ndarray]:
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


def _member(outlook: Outlook, place: int) -> dict[str, Any]:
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


def _option(outlook: Outlook, catches: list[float], threshold: float) -> dict[str, Any]:
    paths = outlook.under(catches)
    years = [
        {"year": year, "catch": catch, **options.risks(outlook, paths, year, threshold)}
        | {"end_biomass": describe(outlook.biomass(paths, year + 1))}
        for year, catch in zip(outlook.years, catches, strict=True)
    ]
    return {"years": years, "indices": _by_index(_coming_surveys(outlook, paths, outlook.years[0]))}


def _advice(outlook: Outlook, biomass: pd.DataFrame) -> tuple[dict[str, Any], dict[str, Any]]:
    """The summary's `advice`, and its tables."""
    keys, past = outlook.record.keys, biomass[biomass["year"] <= outlook.record.last_observed]
    threshold = keys.get("threshold", float(f"{past['median'].min():.3g}"))
    advice: dict[str, Any] = {
        "threshold": threshold,
        "unchanged_fishing": [
            {"year": year, **options.risks(outlook, outlook.paths, year, threshold)}
            for year in outlook.years
        ],
        "models": [outlook.members[place].model for place in outlook.responsive],
    }
    if not outlook.responsive:
        return advice | {"options": [], "risk": None, "catch_at_risk": {}}, {}
    risk, streams = keys.get("risk", options.DEFAULT_RISK), options.catch_options(outlook)
    # The catch that only just keeps a stock off its record low is no advice to offer unasked.
    events = ["decline", *["below_threshold"] * ("threshold" in keys)]
    limits = {event: options.catch_at_risk(outlook, event, risk, threshold) for event in events}
    listed = [_option(outlook, catches, threshold) for catches in streams]
    rows = [
        {"option": number}
        | {key: value for key, value in year.items() if key != "end_biomass"}
        | year["end_biomass"]
        for number, option in enumerate(listed, start=1)
        for year in option["years"]
    ]
    most = max(np.max(streams), options.recent_catch(outlook), 1.5 * (limits["decline"] or 0))
    tables = {"options": rows, "risk_curve": options.risk_curve(outlook, most, threshold)}
    advice["start_biomass"] = describe(outlook.biomass(outlook.under([]), outlook.years[0]))
    return advice | {"options": listed, "risk": risk, "catch_at_risk": limits}, tables


def _warnings(outlook: Outlook, advice: dict[str, Any]) -> list[str]:
    record, warnings = outlook.record, []
    if record.last_year - record.last_observed >= _STALE_YEARS:
        warnings.append(
            f"The surveys end in {record.last_observed} and the catch in {record.last_year}, so "
            "the forecast is far beyond its last survey. Add the later surveys."
        )
    if outlook.responsive and record.catch is not None:
        if (ending := int(record.catch.index[-1])) < record.last_observed - 1:
            warnings.append(f"The catch ends in {ending}. Its harvest rate is taken to go on.")
        if (first := record.first_year(True)) > record.first_year(False):
            warnings.append(f"The models that use catch start with it, in {first}.")
        most = float(record.catch.tail(_RECENT_YEARS).max())
        if any((catch or 0) > most for catch in advice["catch_at_risk"].values()):
            warnings.append(
                f"The catch that meets the risk is above any of the last {_RECENT_YEARS} years' "
                f"({most:,.4g}), so recent data have not tested it."
            )
    for member in outlook.members:
        log_sd = member.fit.assumed.priors.get("harvest_rate", {}).get("log_sd")
        if log_sd and np.log(member.draws["harvest_rate"]).std() > _LITTLE_LEARNT * log_sd:
            warnings.append(
                "The data say little about how much the catch matters, so the catch options follow "
                "the prior on harvest_rate. Set it under [forecast.priors], or add an assessment."
            )
    if not outlook.responsive and record.keys.keys() & {"catches", "risk"}:
        warnings.append("No model here answers to catch, so there are no catch options.")
    return warnings


def _rules(record: Record) -> tuple[dict[str, Any], list[str]]:
    rules, notes = apply_rules(record)
    keys = record.keys.get("rules", {})
    rules["derivatives"] |= {key: keys.get(key, value) for key, value in DEFAULTS.items()}
    return rules | {"note": UNVERIFIED_GAINS}, notes


def summarise_outlook(outlook: Outlook) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """All of a forecast's summary but how it was asked for, and its tables."""
    record, stock = outlook.record, outlook.record.stock
    coming = _coming_surveys(outlook, outlook.paths, record.last_observed)
    biomass = pd.DataFrame([{"year": y, **describe(x)} for y, x in outlook.history().items()])
    members = [_member(outlook, place) for place in range(len(outlook.members))]
    advice, tables = _advice(outlook, biomass)
    rules, notes = _rules(record)
    summary = {
        "format": FORECAST_FORMAT,
        "name": stock.name,
        "units": stock.units,
        "description": stock.settings.get("description"),
        "model": outlook.model,
        "last_survey_year": record.last_observed,
        "advice_year": outlook.years[0],
        "years": len(outlook.years),
        "seed": outlook.seed,
        "indices": _by_index(coming),
        "biomass_in": None if outlook.absolute else record.series[0],
        "biomass": biomass[biomass["year"] >= record.last_observed].to_dict("records"),
        "quantities": members[0]["quantities"] if len(members) == 1 else {},
        "advice": advice,
        "rules": rules,
        "members": members,
        "diagnostics": {
            "converged": all(member["diagnostics"]["converged"] for member in members),
            "min_ess": min(member["diagnostics"]["min_ess"] or 0 for member in members),
        },
        "warnings": [warning for member in outlook.members for warning in member.fit.warnings]
        + [*stock._notes, *record.notes, *notes, *_warnings(outlook, advice)],
        "versions": versions(),
    }
    tables["parameters"] = [
        {"model": member["model"], "quantity": name, **values}
        for member in members
        for name, values in member["quantities"].items()
    ]
    frames = {name: pd.DataFrame(rows) for name, rows in tables.items()}
    return summary, frames | {
        "indices": pd.DataFrame(coming),
        "biomass": biomass,
        "observations": record.observations[["index", "year", "month", "value", "log_se"]],
    }

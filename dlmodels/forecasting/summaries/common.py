"""An outlook reduced to a summary and tidy tables."""

from typing import Any

import numpy as np
import pandas as pd

from dlmodels.base.formatting import number
from dlmodels.forecasting.data import ForecastData
from dlmodels.forecasting.names import ABSOLUTE
from dlmodels.forecasting.rules import DEFAULTS, UNVERIFIED_GAINS, apply_rules, current_surveys
from dlmodels.forecasting.summaries import options
from dlmodels.forecasting.summaries.options import AnyOutlook
from dlmodels.results.summary import QUANTILES, statistics, versions

FORECAST_FORMAT = 1
_STALE_YEARS, _RECENT_YEARS = 3, 10
_LEAST_COLUMNS = ("index", "year", "median", "q10", "q90")
_WIDE_RANGE = 1.3


def describe(draws: np.ndarray) -> dict[str, float]:
    """The usual figures, and the 80% and 90% intervals."""
    found = statistics(draws, QUANTILES | {"q05": 0.05, "q10": 0.1, "q90": 0.9, "q95": 0.95})
    return {name: float(value) for name, value in found.items()}


def _coming_surveys(outlook: AnyOutlook, paths: Any, first: int) -> list[dict[str, Any]]:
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


def _option(outlook: AnyOutlook, catches: list[float], threshold: float) -> dict[str, Any]:
    paths: Any = outlook.under(catches)
    years = [
        {"year": year, "catch": catch, **options.risks(outlook, paths, year, threshold)}
        | {"end_biomass": describe(outlook.biomass(paths, year + 1))}
        for year, catch in zip(outlook.years, catches, strict=True)
    ]
    return {"years": years, "indices": _by_index(_coming_surveys(outlook, paths, outlook.years[0]))}


def _advice(outlook: AnyOutlook, biomass: pd.DataFrame) -> tuple[dict[str, Any], dict[str, Any]]:
    """The summary's `advice`, and its tables."""
    keys, past = outlook.record.keys, biomass[biomass["year"] <= outlook.record.last_observed]
    threshold = keys.get("threshold", float(f"{past['median'].min():.3g}"))
    advice: dict[str, Any] = {
        "threshold": threshold,
        "unchanged_fishing": [
            {"year": year, **options.risks(outlook, outlook.paths, year, threshold)}
            for year in outlook.years
        ],
        "models": list(outlook.advisers),
    }
    risk = keys.get("risk", options.DEFAULT_RISK)
    if not outlook.advisers or keys.get("catches") == []:
        return advice | {"options": [], "risk": risk, "catch_at_risk": {}}, {}
    streams = options.catch_options(outlook)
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
    nearby = (risk + side * options.risk_error(risk) for side in (-1, 1))
    advice["decline_catch_range"] = [options.catch_at_risk(outlook, "decline", x) for x in nearby]
    unchanged: Any = outlook.under([])
    advice["start_biomass"] = describe(outlook.biomass(unchanged, outlook.years[0]))
    return advice | {"options": listed, "risk": risk, "catch_at_risk": limits}, tables


def _warnings(outlook: AnyOutlook, advice: dict[str, Any]) -> list[str]:
    record, warnings = outlook.record, []
    if record.last_year - record.last_observed >= _STALE_YEARS:
        warnings.append(
            f"The surveys end in {record.last_observed} and the catch in {record.last_year}, so "
            "the forecast is far beyond its last survey. Add the later surveys."
        )
    if not outlook.advisers or record.catch is None:
        return warnings
    if (ending := int(record.catch.index[-1])) < record.last_observed - 1:
        warnings.append(f"The catch ends in {ending}. Fishing is taken to have gone on as hard.")
    most = float(record.catch.tail(_RECENT_YEARS).max())
    if any((catch or 0) > most for catch in advice["catch_at_risk"].values()):
        warnings.append(
            f"The catch that meets the risk is above any of the last {_RECENT_YEARS} years' "
            f"({number(most)}), so recent data have not tested it."
        )
    low, high = (catch or 0 for catch in advice.get("decline_catch_range", (0, 0)))
    if high > _WIDE_RANGE * low:
        warnings.append(
            f"The risk of decline changes little with the catch: any from {number(low)} to "
            f"{number(high)} meets it within Monte Carlo error."
        )
    return warnings


def _check_threshold(outlook: AnyOutlook) -> list[str]:
    """A threshold is a bare number, and the units of biomass depend on the data and the model."""
    keys, units = outlook.record.keys, threshold_units(outlook)
    words = "the units of catch" if outlook.absolute else f"those of the survey '{units}'"
    if "threshold" in keys and keys.get("threshold_in", units) != units:
        raise outlook.record.stock.error(
            "forecast.threshold",
            f"it is in '{keys['threshold_in']}', but this forecast's biomass is in {words}. Give "
            f'it in those, with threshold_in = "{units}".',
        )
    unsaid = "threshold" in keys and "threshold_in" not in keys and outlook.model != "age"
    return [f"The threshold is taken to be in {words}. Say so with forecast.threshold_in."] * unsaid


def threshold_units(outlook: AnyOutlook) -> str:
    """The `threshold_in` that suits this forecast."""
    return ABSOLUTE if outlook.absolute else outlook.record.series[0]


def _rules(record: ForecastData) -> tuple[dict[str, Any], list[str]]:
    rules, notes = apply_rules(record)
    keys = record.keys.get("rules", {})
    rules["derivatives"] |= {key: keys.get(key, value) for key, value in DEFAULTS.items()}
    return rules | {"surveys": current_surveys(record), "note": UNVERIFIED_GAINS}, notes


def summarise_outlook(outlook: AnyOutlook) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """What the summaries and tables of all forecasts have."""
    record, stock = outlook.record, outlook.record.stock
    coming = _coming_surveys(outlook, outlook.paths, record.last_observed)
    biomass = pd.DataFrame([{"year": y, **describe(x)} for y, x in outlook.history().items()])
    unsaid = _check_threshold(outlook)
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
        "advice": advice,
        "rules": rules,
        "warnings": [*stock.notes, *record.notes, *notes, *unsaid, *_warnings(outlook, advice)],
        "versions": versions(),
    }
    frames = {name: pd.DataFrame(rows) for name, rows in tables.items()}
    return summary, frames | {
        "indices": pd.DataFrame(coming or {name: [] for name in _LEAST_COLUMNS}),
        "biomass": biomass,
        "observations": record.observations[["index", "year", "month", "value", "log_se"]],
    }

"""The part of a summary, and the tables, that every forecast has."""

from typing import Any, cast

import numpy as np
import pandas as pd

from dlmodels.base.formatting import number, significant
from dlmodels.forecasting.data import OBSERVATION_COLUMNS, ForecastData
from dlmodels.forecasting.names import ABSOLUTE
from dlmodels.forecasting.projection import ByPath, Projection
from dlmodels.forecasting.rules import (
    UNVERIFIED_GAINS,
    apply_rules,
    current_surveys,
    derivative_rule,
)
from dlmodels.forecasting.settings import given_or
from dlmodels.forecasting.summaries import options
from dlmodels.forecasting.summary import (
    BiomassYear,
    CatchOption,
    ForecastAdvice,
    OptionYear,
    Rules,
    SharedSummary,
    Spread,
    SurveyYear,
    YearRisks,
)
from dlmodels.results.summary import (
    QUANTILES,
    SUMMARY_FORMAT,
    float_statistics,
    versions,
)

_STALE_YEARS, _RECENT_YEARS = 3, 10
_LEAST_COLUMNS = ("index", "year", "median", "q10", "q90")
_WIDE_RANGE = 1.3


def describe(draws: ByPath) -> Spread:
    """The usual figures, and the 80% and 90% intervals."""
    levels = QUANTILES | {"q05": 0.05, "q10": 0.1, "q90": 0.9, "q95": 0.95}
    return cast(Spread, float_statistics(draws, levels))


def _coming_surveys(
    projection: Projection[Any], paths: Any, first: int
) -> dict[str, list[SurveyYear]]:
    """Each survey, at its last time of year, in the years from `first` that it has yet to see."""
    found: dict[str, list[SurveyYear]] = {}
    for name in sorted(projection.data.surveys):
        last = projection.data.rows(name).iloc[-1]
        for year in range(max(last["year"] + 1, first), projection.years[-1] + 1):
            logs = projection.survey(name, year, last["month"], paths)
            row: SurveyYear = {
                "year": year,
                "month": float(last["month"]),
                **describe(np.exp(logs)),
                "log_mean": float(logs.mean()),
                "log_sd": float(logs.std()),
            }
            found.setdefault(name, []).append(row)
    return found


def _option(projection: Projection[Any], catches: list[float], threshold: float) -> CatchOption:
    paths = projection.under(catches)
    years: list[OptionYear] = [
        {
            "year": year,
            "catch": catch,
            **projection.risks(paths, year, threshold),
            "end_biomass": describe(projection.biomass(paths, year + 1)),
        }
        for year, catch in zip(projection.years, catches, strict=True)
    ]
    return {"years": years, "indices": _coming_surveys(projection, paths, projection.years[0])}


def _advice(projection: Projection[Any], threshold: float) -> ForecastAdvice:
    keys, risk = projection.data.settings.keys, projection.data.settings.risk
    unchanged: list[YearRisks] = [
        {"year": year, **projection.risks(projection.paths, year, threshold)}
        for year in projection.years
    ]
    if not projection.catch_models or keys.catches == []:
        return {
            "threshold": threshold,
            "unchanged_fishing": unchanged,
            "models": list(projection.catch_models),
            "options": [],
            "risk": risk,
            "catch_at_risk": {},
        }
    streams = options.catch_options(projection.data, len(projection.years))
    # The catch that only just keeps a stock off its record low is no advice to offer unasked.
    events = ["decline"] if keys.threshold is None else ["decline", "below_threshold"]
    return {
        "threshold": threshold,
        "unchanged_fishing": unchanged,
        "models": list(projection.catch_models),
        "decline_catch_range": options.decline_catch_range(projection, risk),
        "start_biomass": describe(projection.biomass(projection.under([]), projection.years[0])),
        "options": [_option(projection, catches, threshold) for catches in streams],
        "risk": risk,
        "catch_at_risk": {
            event: options.catch_at_risk(projection, event, risk, threshold) for event in events
        },
    }


def _option_tables(projection: Projection[Any], advice: ForecastAdvice) -> dict[str, pd.DataFrame]:
    if not advice["options"]:
        return {}
    table = pd.DataFrame(
        {"option": number, **year, **year["end_biomass"]}
        for number, option in enumerate(advice["options"], start=1)
        for year in option["years"]
    )
    limit = advice["catch_at_risk"]["decline"] or 0
    most = max(table["catch"].max(), options.recent_catch(projection.data), 1.5 * limit)
    curve = options.risk_curve(projection, most, advice["threshold"])
    return {"options": table.drop(columns="end_biomass"), "risk_curve": pd.DataFrame(curve)}


def _warnings(data: ForecastData, advice: ForecastAdvice) -> list[str]:
    warnings = []
    if data.last_year - data.last_observed >= _STALE_YEARS:
        warnings.append(
            f"The surveys end in {data.last_observed} and the catch in {data.last_year}, so "
            "the forecast is far beyond its last survey. Add the later surveys."
        )
    if not advice["models"] or data.catch is None:
        return warnings
    if (ending := int(data.catch.index[-1])) < data.last_observed - 1:
        warnings.append(f"The catch ends in {ending}. Fishing is taken to have gone on as hard.")
    most = float(data.catch.tail(_RECENT_YEARS).max())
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


def threshold_units(projection: Projection[Any]) -> str:
    """The `threshold_in` that suits this forecast."""
    return ABSOLUTE if projection.absolute else projection.data.series[0]


def _check_threshold(projection: Projection[Any]) -> list[str]:
    """A threshold is a bare number, and the units of biomass depend on the data and the model."""
    settings, units = projection.data.settings, threshold_units(projection)
    said = settings.keys.threshold_in
    if settings.keys.threshold is None or said == units:
        return []
    words = "the units of catch" if projection.absolute else f"those of the survey '{units}'"
    if said is not None:
        raise settings.error(
            "forecast.threshold",
            f"it is in '{said}', but this forecast's biomass is in {words}. Give it in those, "
            f'with threshold_in = "{units}".',
        )
    if projection.model == "age":  # its biomass has only one kind of unit
        return []
    return [f"The threshold is taken to be in {words}. Say so with forecast.threshold_in."]


def _rules(data: ForecastData) -> tuple[Rules, list[str]]:
    advice, notes = apply_rules(data)
    rule = derivative_rule(data.settings)
    return {
        "planb": advice["planb"],
        "swept_area": advice["swept_area"],
        "derivatives": {
            **advice["derivatives"],
            "window": rule.window,
            "slope_gain": rule.slope_gain,
            "change_gain": rule.change_gain,
        },
        "surveys": current_surveys(data),
        "note": UNVERIFIED_GAINS,
    }, notes


def summarise_shared(projection: Projection[Any]) -> tuple[SharedSummary, dict[str, pd.DataFrame]]:
    """The summary and tables, less what depends on the kind of model."""
    data, settings = projection.data, projection.data.settings
    coming = _coming_surveys(projection, projection.paths, data.last_observed)
    biomass: list[BiomassYear] = [
        {"year": year, **describe(draws)} for year, draws in projection.history().items()
    ]
    unsaid = _check_threshold(projection)
    lowest = min(row["median"] for row in biomass if row["year"] <= data.last_observed)
    advice = _advice(projection, given_or(settings.keys.threshold, significant(lowest)))
    rules, notes = _rules(data)
    summary: SharedSummary = {
        "format": SUMMARY_FORMAT,
        "name": settings.name,
        "units": settings.units,
        "description": settings.description,
        "model": projection.model,
        "last_survey_year": data.last_observed,
        "advice_year": projection.years[0],
        "years": len(projection.years),
        "seed": projection.seed,
        "indices": coming,
        "biomass_in": None if projection.absolute else data.series[0],
        "biomass": [row for row in biomass if row["year"] >= data.last_observed],
        "advice": advice,
        "rules": rules,
        "warnings": [*data.notes, *notes, *unsaid, *_warnings(data, advice)],
        "versions": versions(),
    }
    surveys = [{"index": name, **row} for name, rows in coming.items() for row in rows]
    return summary, _option_tables(projection, advice) | {
        "indices": pd.DataFrame(surveys or {name: [] for name in _LEAST_COLUMNS}),
        "biomass": pd.DataFrame(biomass),
        "observations": data.observations[OBSERVATION_COLUMNS],
    }

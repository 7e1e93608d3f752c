"""The empirical rules that New England stocks are managed by, to compare advice with."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from dlmodels.forecasting.data import ForecastData
from dlmodels.forecasting.settings import ForecastSettings, given_or
from dlmodels.forecasting.summary import RuleAdvice
from dlmodels.settings.forecast import SweptArea

UNVERIFIED_GAINS = (
    "The gains and window of the first-and-second-derivative rule are unverified. Set your own "
    "under [forecast.rules]."
)
_SMOOTHED_YEARS, _SPAN_YEARS, _LONG_ENOUGH, _STALE_YEARS = 33, 9.9, 15, 3
_LIKE_SCALE = 5


class DerivativeRule(NamedTuple):
    """The keys of the first-and-second-derivative rule, with their defaults."""

    window: int = 5
    slope_gain: float = 0.75
    change_gain: float = 0.5


def derivative_rule(settings: ForecastSettings) -> DerivativeRule:
    given = settings.keys.rules.model_dump(include=set(DerivativeRule._fields), exclude_none=True)
    return DerivativeRule(**given)


def check_rules(settings: ForecastSettings) -> None:
    keys = settings.keys.rules
    if keys.exploitation_rate is not None and not keys.swept_area:
        raise settings.error(
            "forecast.rules.exploitation_rate",
            "it needs absolute biomass. Add [forecast.rules.swept_area.NAME] for each survey.",
        )


def loess(index: pd.Series) -> pd.Series:
    """PlanBsmooth's local quadratic of the last 33 years, fitted directly at each year."""
    index = index.dropna()
    index = index.loc[index.index[-1] - _SMOOTHED_YEARS + 1 :]
    years, values = index.index.to_numpy(float), index.to_numpy()
    span = _SPAN_YEARS / (years[-1] - years[0] + 1)
    neighbours = int(np.clip(len(years) * span, min(4, len(years)), len(years)))
    smooth = []
    for year in years:
        gaps = years - year
        radius = np.sort(np.abs(gaps))[neighbours - 1] * np.sqrt(max(span, 1))
        roots = np.maximum(1 - (np.abs(gaps) / radius) ** 3, 0) ** 1.5
        smooth.append(np.linalg.lstsq(roots[:, None] * np.vander(gaps, 3), roots * values)[0][-1])
    return pd.Series(smooth, index.index)


def _log_slope(values: pd.Series, last: int, count: int) -> float | None:
    """Of the values above zero in the `count` years to `last`, if there are two."""
    values = values.loc[last - count + 1 : last]
    values = values[values > 0]
    if len(values) < 2:
        return None
    return float(np.polyfit(values.index.to_numpy(float) - last, np.log(values.to_numpy()), 1)[0])


def smoothed_trend(index: pd.Series) -> tuple[pd.Series, float] | None:
    """The smooth, and the slope of its log over the last three years, if there is one."""
    if index.count() < 4:
        return None
    smooth = loess(index)
    slope = _log_slope(smooth, smooth.index[-1], 3)
    return None if slope is None else (smooth, slope)


def current_surveys(data: ForecastData) -> list[str]:
    """The surveys that reach the last 1 January, less any so short as to cut the others down."""
    counts = {
        name: column.count()
        for name, column in _at_new_year(data, data.surveys).items()
        if column.last_valid_index() >= data.last_observed
    }
    enough = min(_LONG_ENOUGH, max(counts.values(), default=0) / 2)
    return [str(name) for name, count in counts.items() if count >= enough]


def _at_new_year(data: ForecastData, names: list[str]) -> pd.DataFrame:
    """Each survey by the 1 January that it is nearest, so a fall survey joins next spring's."""
    rows = data.observations[data.observations["index"].isin(names)]
    rows = rows.assign(year=rows["year"] + (rows["month"] >= 7))
    return rows.pivot_table("value", "year", "index")


def _average_index(data: ForecastData, notes: list[str]) -> pd.Series:
    table = _at_new_year(data, current_surveys(data)).dropna()
    means, standardise = table.mean(), data.settings.keys.rules.standardise
    unlike = bool(means.max() > _LIKE_SCALE * means.min())
    if unlike and standardise is None:
        notes.append(
            "The surveys differ in scale, so the empirical rules divide each by its mean before "
            "averaging. To stop that, under [forecast.rules] add standardise = false."
        )
    return (table / means if given_or(standardise, unlike) else table).mean(axis=1).dropna()


def swept_biomass(kg_per_tow: float | pd.Series, gear: SweptArea) -> float | pd.Series:
    """Tonnes in the survey's area."""
    tow_km2 = gear.width_m / 1000 * gear.tow_km
    return kg_per_tow * gear.area_km2 / tow_km2 / gear.efficiency / 1000


def _swept_area(data: ForecastData, index: pd.Series) -> RuleAdvice:
    keys, current = data.settings.keys.rules, current_surveys(data)
    gears = {name: gear for name, gear in (keys.swept_area or {}).items() if name in current}
    if gears:
        table = _at_new_year(data, list(gears))
        table = table.apply(lambda column: swept_biomass(column, gears[column.name]))
        complete = table.dropna().index
        index = table.mean(axis=1).loc[: complete[-1] if len(complete) else None]
    rate = keys.exploitation_rate if gears else None
    if rate is None and data.catch is not None:
        rates = (data.catch.rename(lambda year: year + 1) / index[index > 0]).dropna()
        rate = float(rates.tail(3).mean()) if len(rates) else None
    if rate is None or index.empty:
        return {"catch": None}
    latest = float(index.iloc[-1])
    if not gears:
        return {"catch": rate * latest}
    return {"catch": rate * latest, "biomass": latest, "exploitation_rate": rate}


def _derivative_multiplier(data: ForecastData) -> float | None:
    """exp(Kp s(t) + Kd (s(t) - s(t-1))), for s the weighted mean of the surveys' log slopes."""
    rule, given_weights = derivative_rule(data.settings), data.settings.keys.rules.weights or {}
    slopes, weights = [], []
    for name in current_surveys(data):
        values = data.rows(name).groupby("year")["value"].mean()
        pair = [_log_slope(values, values.index[-1] - back, rule.window) for back in (0, 1)]
        if None not in pair:
            slopes.append(pair)
            weights.append(given_weights.get(name, 1.0))
    if not sum(weights):
        return None
    now, before = np.average(np.array(slopes, float), axis=0, weights=weights)
    return float(np.exp(rule.slope_gain * now + rule.change_gain * (now - before)))


def apply_rules(data: ForecastData) -> tuple[dict[str, RuleAdvice], list[str]]:
    """Each rule's `catch`, and its `multiplier` if it has one, or None where it gives none."""
    notes = []
    if data.catch is not None and data.catch.index[-1] <= data.last_observed - _STALE_YEARS:
        notes.append("The catch is too old for the empirical rules to scale it.")
        data = replace(data, catch=None)
    index = _average_index(data, notes)
    trend = smoothed_trend(index)

    def scaled(multiplier: float | None, years: int) -> RuleAdvice:
        if multiplier is None or data.catch is None:
            return {"catch": None, "multiplier": multiplier}
        catch = multiplier * float(data.catch.tail(years).mean())
        return {"catch": catch, "multiplier": multiplier}

    return {
        "planb": scaled(None if trend is None else float(np.exp(trend[1])), 3),
        "swept_area": _swept_area(data, index),
        "derivatives": scaled(_derivative_multiplier(data), 1),
    }, notes

"""Each model's priors, as the stock file would spell them: the user's, pooled, or the default."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from dlmodels.forecasting.data import ForecastData
from dlmodels.forecasting.names import ASSESSMENT, USES_CATCH
from dlmodels.priors.distributions import Prior
from dlmodels.priors.parameters import PARAMETERS, Parameter
from dlmodels.priors.specification import Keys, build_prior, default_keys


def _lognormal(median: float, log_sd: float) -> Keys:
    return {"dist": "lognormal", "median": float(f"{median:.4g}"), "log_sd": log_sd}


def _positive(label: str, default: Keys | None = None, zero: bool = False) -> Parameter:
    return Parameter(label, 0, math.inf, default or {}, attainable_bound=0 if zero else None)


def _signed(label: str, sd: float) -> Parameter:
    return Parameter(label, -math.inf, math.inf, {"dist": "normal", "mean": 0.0, "sd": sd})


FORECAST_PARAMETERS = {
    "process_sd": _positive("Process SD", _lognormal(0.15, 0.6), zero=True),
    "trend_sd": _positive("SD of the trend", _lognormal(0.05, 0.7), zero=True),
    "trend_years": _positive("Years that a trend lasts", {"value": 3.0}),
    "drift": _signed("Drift", 0.03),
    "amplitude": _positive("Amplitude", _lognormal(0.7, 0.6)),
    "length_scale": _positive("Length scale, years", _lognormal(6, 0.7)),
    "mean_index": _positive("Long-run level"),
    "harvest_rate": _positive("Usual harvest rate", _lognormal(0.15, 0.8)),
    "catch_per_index": _positive("Usual catch for each unit of the survey"),
    "catch_log_sd": _positive("Log SD of the reported catch", {"value": 0.1}, zero=True),
    "r": _positive("Growth rate, r", _lognormal(0.25, 0.7)),
    "k": _positive("Carrying capacity, K"),
    "shape": _positive("Shape, m", {"value": 1.2}),
    "initial_status": _positive("Starting status", _lognormal(0.6, 0.6)),
    "unfished_index": _positive("The survey at carrying capacity"),
    "extra_sd": _positive("Extra SD", _lognormal(0.2, 0.8), zero=True),
    "availability_sd": _positive("SD of availability", _lognormal(0.1, 0.8), zero=True),
    "availability_years": _positive("Years that availability lasts", {"value": 3.0}),
    "outlier_share": Parameter("Share of outliers", 0, 1, {"value": 0.1}),
    "q": PARAMETERS["q"],
    "ratio": _positive("Catchability over the reference survey's"),
    "effect": _signed("Effect on growth of one SD", 0.1),
    "shift": _positive("Change in catchability"),
}
OWN_PARAMETERS = {
    "level": ("process_sd",),
    "trend": ("process_sd", "trend_sd", "trend_years"),
    "catch": ("process_sd", "trend_sd", "trend_years", "drift", "catch_log_sd"),
    "production": ("process_sd", "r", "k", "shape", "initial_status", "catch_log_sd"),
    "gp": ("amplitude", "length_scale", "mean_index"),
}


@dataclass(frozen=True)
class InverseGamma:
    """The prior of an SD whose square is inverse gamma, as JAGS models have it."""

    shape: float
    scale: float

    def describe(self) -> str:
        return f"its square is inverse gamma, shape {self.shape:g}, scale {self.scale:g}"


@dataclass(frozen=True)
class ModelPriors:
    """What is settled before a fit, and stays so through its updates."""

    model: str
    priors: dict[str, Keys]
    sources: dict[str, str]
    """For each prior: "given", "pooled" or "default"."""
    rough_first_level: float


def shift_name(intervention: Mapping[str, Any]) -> str:
    return f"shift[{intervention['index']}, {intervention['year']}]"


def distribution(name: str, keys: Keys) -> Prior | InverseGamma:
    """The prior that `keys` describe. Raises ValueError, with a remedy, if there is none."""
    if keys.get("dist") != "inverse_gamma":
        return build_prior(keys, FORECAST_PARAMETERS[name.split("[")[0]])
    if keys.keys() != {"dist", "shape", "scale"}:
        raise ValueError(
            "an inverse_gamma prior takes shape and scale alone, and is for process_sd or extra_sd "
            "under [forecast.priors]."
        )
    return InverseGamma(keys["shape"], keys["scale"])


class _Builder:
    def __init__(self, record: ForecastData, pooled: Mapping[str, Keys]) -> None:
        self.record, self.pooled, self.settings = record, pooled, record.stock.settings
        self.priors: dict[str, Keys] = {}
        self.sources: dict[str, str] = {}

    def given(self, path: tuple[str, ...]) -> Keys:
        keys = self.settings
        for key in path:
            keys = keys.get(key, {})
        return keys

    def add(self, name: str, default: Keys | None = None, *paths: tuple[str, ...]) -> None:
        """Take the first of `paths` that is set, completed from the default."""
        kind = name.split("[")[0]
        path = next(filter(self.given, paths or [("forecast", "priors", name)]), ())
        given, parameter = self.given(path) if path else {}, FORECAST_PARAMETERS[kind]
        pooled = self.pooled.get(kind) if default is None else None
        default = dict(default or pooled or parameter.default)
        if given:
            default.pop("value", None)
        if "mean" in given:
            default.pop("median", None)
        keys = given | default_keys(given, replace(parameter, default=default))
        try:
            distribution(name, keys)
        except ValueError as error:
            raise self.record.stock.error(".".join(path), str(error)) from None
        self.priors[name] = keys
        self.sources[name] = "given" if given else "pooled" if pooled else "default"


def _by_year(record: ForecastData, name: str) -> pd.Series:
    return record.rows(name).groupby("year")["log_value"].mean()


def _log_ratio(record: ForecastData, name: str) -> tuple[float, float]:
    """A centre for a series' log q less the reference's, and an SD wide enough not to matter."""
    own, reference = _by_year(record, name), _by_year(record, record.series[0])
    shared = (own - reference).dropna()
    return (shared.mean(), 1.0) if len(shared) >= 3 else (own.mean() - reference.mean(), 2.0)


def _rough_levels(record: ForecastData) -> pd.Series:
    """The log of all the series on the reference's scale, by year, a little smoothed."""
    parts = [_by_year(record, name) - _log_ratio(record, name)[0] for name in record.series]
    return pd.concat(parts).groupby(level=0).mean().rolling(3, center=True, min_periods=1).mean()


def has_absolute_scale(record: ForecastData) -> bool:
    """Whether an assessment or a prior on q says how much biomass a survey stands for."""
    own = record.stock.settings.get("index", {}).get(record.series[0], {})
    return ASSESSMENT in record.series or "q" in own


def _add_scales(builder: _Builder, model: str, levels: pd.Series) -> None:
    record, (reference, *others) = builder.record, builder.record.series
    if builder.given(("index", reference, "q")):
        builder.add(f"q[{reference}]", None, ("index", reference, "q"))
    elif ASSESSMENT in others:
        centre, spread = _log_ratio(record, ASSESSMENT)
        builder.add(f"q[{reference}]", _lognormal(math.exp(-centre), spread))
    elif model == "catch":
        builder.add("harvest_rate")
    elif model == "production":
        builder.add("unfished_index", _lognormal(math.exp(levels.max()), 1.5))
    for name in others:
        if name == ASSESSMENT:
            builder.add(f"q[{name}]", {"value": 1.0})
        elif builder.given(("index", name, "q")):
            builder.add(f"q[{name}]", None, ("index", name, "q"))
        else:
            centre, spread = _log_ratio(record, name)
            builder.add(f"ratio[{name}]", _lognormal(math.exp(centre), spread))


def _add_errors(builder: _Builder) -> None:
    record = builder.record
    for name in record.surveys:
        key = f"extra_sd[{name}]"
        paths = [("index", name), ("forecast", "priors"), ("priors",)]
        builder.add(key, None, *[(*path, "extra_sd") for path in paths])
        if builder.priors[key] == {"value": 0} and (record.rows(name)["log_se"] == 0).any():
            raise record.stock.error(
                "indices",
                f"index '{name}' has rows with no error, and its extra_sd is fixed at 0. Give them "
                "a log_se or cv, or remove that extra_sd.",
            )
    if ASSESSMENT in record.series:
        builder.add(f"extra_sd[{ASSESSMENT}]", _lognormal(0.05, 0.8))
    builder.add("availability_sd")
    builder.add("availability_years")
    if record.keys.get("heavy_tails", True):
        builder.add("outlier_share")


def assume(record: ForecastData, model: str, pooled: Mapping[str, Keys]) -> ModelPriors:
    """The priors of one model. `pooled` replaces defaults, by parameter."""
    builder, levels = _Builder(record, pooled), _rough_levels(record)
    first = record.first_year(model in USES_CATCH)
    from_data = {"mean_index": _lognormal(math.exp(levels.mean()), 1.0)}
    if model in USES_CATCH and record.catch is not None:
        from_data["k"] = _lognormal(8 * record.catch.max(), 1.0)
        if model == "catch":
            usual = float((record.catch / np.exp(levels)).mean())
            builder.add("catch_per_index", {"value": float(f"{usual:.4g}")})
    for name in OWN_PARAMETERS[model]:
        builder.add(name, from_data.get(name))
    _add_scales(builder, model, levels)
    _add_errors(builder)
    for name in record.covariate_names:
        builder.add(f"effect[{name}]", None, ("forecast", "covariate", name, "effect"))
    for item in record.shifts:
        if shift_name(item) in builder.priors:
            raise record.stock.error(
                "forecast.intervention",
                f"two change '{item['index']}' in {item['year']}. Keep one.",
            )
        keys = {"dist": "lognormal", "median": item["multiplier"], "log_sd": item["log_sd"]}
        builder.add(shift_name(item), keys if item["log_sd"] else {"value": item["multiplier"]})
        builder.sources[shift_name(item)] = "given"
    return ModelPriors(model, builder.priors, builder.sources, float(levels.loc[first:].iloc[0]))

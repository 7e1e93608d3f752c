"""Each model's priors, as the stock file would spell them: the user's, or else the default."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from dlmodels.forecasting.data import ForecastData
from dlmodels.forecasting.names import ASSESSMENT, USES_CATCH
from dlmodels.forecasting.settings import ForecastSettings
from dlmodels.priors.distributions import Prior
from dlmodels.priors.parameters import PARAMETERS, Parameter
from dlmodels.priors.specification import Keys, build_prior, default_keys
from dlmodels.settings.forecast import Intervention
from dlmodels.settings.prior_keys import PriorKeys

Defaults = dict[str, Keys | None]
"""Parameters by name, each with a default that the data give, or None for its usual one."""


def rounded(value: float) -> float:
    """To four figures, so that a prior is exactly what its description says."""
    return float(f"{value:.4g}")


def _lognormal(median: float, log_sd: float) -> Keys:
    return {"dist": "lognormal", "median": rounded(median), "log_sd": log_sd}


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

    @cached_property
    def distributions(self) -> dict[str, Prior | InverseGamma]:
        return {name: distribution(name, keys) for name, keys in self.priors.items()}


def kind_of(name: str) -> str:
    """A parameter's key in `FORECAST_PARAMETERS`, such as `q` for `q[spring]`."""
    return name.partition("[")[0]


def shift_name(shift: Intervention) -> str:
    return f"shift[{shift.index}, {shift.year}]"


def distribution(name: str, keys: Keys) -> Prior | InverseGamma:
    """The prior that `keys` describe. Raises ValueError, with a remedy, if there is none."""
    if keys.get("dist") != "inverse_gamma":
        return build_prior(keys, FORECAST_PARAMETERS[kind_of(name)])
    if keys.keys() != {"dist", "shape", "scale"}:
        raise ValueError(
            "an inverse_gamma prior takes shape and scale alone, and is for process_sd or extra_sd "
            "under [forecast.priors]."
        )
    return InverseGamma(keys["shape"], keys["scale"])


def _given(settings: ForecastSettings, name: str) -> tuple[str, Keys]:
    """The place and keys of the user's prior for a parameter. Both are empty if there is none."""
    kind, subject = kind_of(name), name.partition("[")[2].removesuffix("]")
    places: dict[str, PriorKeys | None] = {}
    if kind == "effect":
        places[f"forecast.covariate.{subject}.effect"] = settings.covariate(subject).effect
    elif kind == "q" and subject != ASSESSMENT:
        places[f"index.{subject}.q"] = settings.index(subject).q
    elif kind == "extra_sd" and subject != ASSESSMENT:
        places[f"index.{subject}.extra_sd"] = settings.index(subject).extra_sd
        places["forecast.priors.extra_sd"] = settings.keys.priors.extra_sd
        places["priors.extra_sd"] = settings.priors.extra_sd
    elif not subject:
        places[f"forecast.priors.{name}"] = getattr(settings.keys.priors, name, None)
    for place, keys in places.items():
        if keys is not None and keys.given():
            return place, keys.given()
    return "", {}


def complete_prior(settings: ForecastSettings, name: str, default: Keys | None) -> Keys:
    """The user's keys for a parameter, completed from `default` or else from its usual prior."""
    (place, given), parameter = _given(settings, name), FORECAST_PARAMETERS[kind_of(name)]
    default = dict(default or parameter.default)
    if given:
        default.pop("value", None)
    if "mean" in given:
        default.pop("median", None)
    keys = given | default_keys(given, replace(parameter, default=default))
    try:
        distribution(name, keys)
    except ValueError as error:
        raise settings.error(place, str(error)) from None
    return keys


def _by_year(data: ForecastData, name: str) -> pd.Series:
    return data.rows(name).groupby("year")["log_value"].mean()


def _log_ratio(data: ForecastData, name: str) -> tuple[float, float]:
    """A centre for a series' log q less the reference's, and an SD wide enough not to matter."""
    own, reference = _by_year(data, name), _by_year(data, data.series[0])
    shared = (own - reference).dropna()
    return (shared.mean(), 1.0) if len(shared) >= 3 else (own.mean() - reference.mean(), 2.0)


def _rough_levels(data: ForecastData) -> pd.Series:
    """The log of all the series on the reference's scale, by year, a little smoothed."""
    parts = [_by_year(data, name) - _log_ratio(data, name)[0] for name in data.series]
    return pd.concat(parts).groupby(level=0).mean().rolling(3, center=True, min_periods=1).mean()


def has_absolute_scale(data: ForecastData) -> bool:
    """Whether an assessment or a prior on q says how much biomass a survey stands for."""
    return ASSESSMENT in data.series or data.settings.index(data.series[0]).q is not None


def _dynamics(data: ForecastData, model: str, levels: pd.Series) -> Defaults:
    """The parameters of the stock itself."""
    defaults: Defaults = {}
    from_data = {"mean_index": _lognormal(math.exp(levels.mean()), 1.0)}
    if model in USES_CATCH and data.catch is not None:
        from_data["k"] = _lognormal(8 * data.catch.max(), 1.0)
        if model == "catch":
            usual = float((data.catch / np.exp(levels)).mean())
            defaults["catch_per_index"] = {"value": rounded(usual)}
    return defaults | {name: from_data.get(name) for name in OWN_PARAMETERS[model]}


def _scales(data: ForecastData, model: str, levels: pd.Series) -> Defaults:
    """The parameters that tie each series to biomass, or to the reference survey."""
    reference, *others = data.series
    with_q = [name for name in data.surveys if _given(data.settings, f"q[{name}]")[1]]
    defaults: Defaults = {}
    if reference in with_q:
        defaults[f"q[{reference}]"] = None
    elif ASSESSMENT in others:
        centre, spread = _log_ratio(data, ASSESSMENT)
        defaults[f"q[{reference}]"] = _lognormal(math.exp(-centre), spread)
    elif model == "catch":
        defaults["harvest_rate"] = None
    elif model == "production":
        defaults["unfished_index"] = _lognormal(math.exp(levels.max()), 1.5)
    for name in others:
        if name == ASSESSMENT:
            defaults[f"q[{name}]"] = {"value": 1.0}
        elif name in with_q:
            defaults[f"q[{name}]"] = None
        else:
            centre, spread = _log_ratio(data, name)
            defaults[f"ratio[{name}]"] = _lognormal(math.exp(centre), spread)
    return defaults


def _errors(data: ForecastData) -> Defaults:
    """The parameters of the observations' errors."""
    defaults: Defaults = {f"extra_sd[{name}]": None for name in data.surveys}
    if ASSESSMENT in data.series:
        defaults[f"extra_sd[{ASSESSMENT}]"] = _lognormal(0.05, 0.8)
    defaults |= {"availability_sd": None, "availability_years": None}
    if data.settings.keys.heavy_tails is not False:
        defaults["outlier_share"] = None
    return defaults


def resolve_priors(data: ForecastData, model: str) -> ModelPriors:
    """The priors of one model."""
    settings, levels = data.settings, _rough_levels(data)
    defaults = _dynamics(data, model, levels) | _scales(data, model, levels) | _errors(data)
    defaults |= {f"effect[{name}]": None for name in data.covariate_names}
    priors = {name: complete_prior(settings, name, default) for name, default in defaults.items()}
    sources = {name: "given" if _given(settings, name)[1] else "default" for name in priors}
    for name in data.surveys:
        if priors[f"extra_sd[{name}]"] == {"value": 0} and (data.rows(name)["log_se"] == 0).any():
            raise settings.error(
                "indices",
                f"index '{name}' has rows with no error, and its extra_sd is fixed at 0. Give them "
                "a log_se or cv, or remove that extra_sd.",
            )
    for shift in data.shifts:
        name = shift_name(shift)
        if name in priors:
            raise settings.error(
                "forecast.intervention", f"two change '{shift.index}' in {shift.year}. Keep one."
            )
        keys: Keys = {"value": shift.multiplier}
        if shift.log_sd:
            keys = {"dist": "lognormal", "median": shift.multiplier, "log_sd": shift.log_sd}
        priors[name], sources[name] = complete_prior(settings, name, keys), "given"
    first = data.first_year(model in USES_CATCH)
    return ModelPriors(model, priors, sources, float(levels.loc[first:].iloc[0]))

"""From a prior as the stock file spells it to a distribution, refusing impossible ones."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from dlmodels.base.errors import suggestion
from dlmodels.priors.distributions import Beta, Fixed, LogNormal, Normal, Prior, Uniform
from dlmodels.priors.parameters import Parameter

Keys = dict[str, Any]

_FAMILY_KEYS = {
    "lognormal": ("mean", "median", "log_sd", "lower", "upper"),
    "beta": ("mean", "sd", "lower", "upper"),
    "normal": ("mean", "sd", "lower", "upper"),
    "uniform": ("lower", "upper"),
}
_LEAST_MASS = 1e-3
_LARGEST = 1e100
"""Nearer the limit of a float, draws would overflow."""


def default_keys(given: Mapping[str, Any], parameter: Parameter) -> Keys:
    """The keys that the user left to their defaults."""
    if "value" in given:
        return {}
    if "dist" not in given:
        defaults = dict(parameter.default)
        if "median" in given:
            defaults.pop("mean", None)
    elif given["dist"] == "beta" and math.isfinite(parameter.upper):
        defaults = {"lower": parameter.lower, "upper": parameter.upper}
    else:
        defaults = {}
    return {key: value for key, value in defaults.items() if key not in given}


def build_prior(keys: Mapping[str, Any], parameter: Parameter) -> Prior:
    """The distribution that `keys` describe. Raises ValueError, with a remedy, if there is none."""
    _require_usable(keys, parameter)
    if "value" in keys:
        return _fixed(keys, parameter)
    family = keys.get("dist")
    if family is None:
        raise ValueError(f"give a number, or add dist = one of {', '.join(_FAMILY_KEYS)}.")
    if family not in _FAMILY_KEYS:
        raise ValueError(f"unknown dist '{family}'. {suggestion(family, _FAMILY_KEYS)}")
    if unknown := [key for key in keys if key not in ("dist", *_FAMILY_KEYS[family])]:
        accepted = ", ".join(_FAMILY_KEYS[family])
        raise ValueError(f"a {family} prior has no '{unknown[0]}'. It takes {accepted}.")
    if keys.get("lower", -math.inf) >= keys.get("upper", math.inf):
        raise ValueError("lower must be less than upper.")
    builders: dict[str, Callable[[Mapping[str, Any]], Beta | LogNormal | Normal | Uniform]]
    builders = {"lognormal": _lognormal, "beta": _beta, "normal": _normal, "uniform": _uniform}
    prior = builders[family](keys)
    if prior.lower < parameter.lower:
        raise ValueError(
            f"this prior allows values below {parameter.lower:g}, which are impossible. "
            f"Set lower = {parameter.lower:g} or more."
        )
    if prior.upper > parameter.upper:
        raise ValueError(
            f"this prior allows values above {parameter.upper:g}, which are impossible. "
            f"Set upper = {parameter.upper:g} or less."
        )
    return prior


def _require_usable(keys: Mapping[str, Any], parameter: Parameter) -> None:
    """Refuse numbers of an absurd size, naming the range that this key of this parameter has."""
    least, most = parameter.usable
    most = min(most, parameter.upper)
    family = keys.get("dist")
    for key in ("value", "mean", "median", "sd", "lower", "upper"):
        value = keys.get(key)
        if value is None or (key == "value" and value == parameter.attainable_bound):
            continue
        # A normal's centre may lie outside its bounds, and a cut in a tail may be far out.
        is_centre = key in ("value", "mean", "median") and family != "normal"
        is_end = key == "upper" and family in ("uniform", "beta")
        if (is_centre or is_end) and parameter.lower == 0 and math.isinf(parameter.upper):
            if not least <= value <= most:
                positive = value <= 0 and parameter.attainable_bound is None
                raise ValueError(
                    f"{value:g} is out of range for its {key}"
                    f"{', which must be above 0' if positive else ''}. "
                    f"Give a number from {least:g} to {most:g}."
                )
        elif abs(value) > _LARGEST and not (family == "beta" and key in ("mean", "sd")):
            # A beta's bounds give its mean and SD a narrower range, which `_beta` names.
            lowest = 0 if key == "sd" else max(parameter.lower, -_LARGEST)
            raise ValueError(f"{key} is {value:g}. Give a number between {lowest:g} and {most:g}.")


def _fixed(keys: Mapping[str, Any], parameter: Parameter) -> Fixed:
    others = [key for key in keys if key != "value"]
    if others:
        raise ValueError(f"'value' fixes the parameter, so remove it or remove '{others[0]}'.")
    value = keys["value"]
    if not (parameter.lower < value < parameter.upper or value == parameter.attainable_bound):
        limit = "at most" if parameter.upper == parameter.attainable_bound else "below"
        below = f" and {limit} {parameter.upper:g}" if math.isfinite(parameter.upper) else ""
        hint = " Write 40% as 0.4." if parameter.upper == 1 and value > 1 else ""
        raise ValueError(
            f"{value:g} is impossible; it must be above {parameter.lower:g}{below}.{hint}"
        )
    return Fixed(value)


def _require(keys: Mapping[str, Any], *names: str) -> list[float]:
    for name in names:
        if name not in keys:
            raise ValueError(f"a {keys['dist']} prior needs '{name}'. Add it.")
        if name in ("sd", "log_sd") and keys[name] <= 0:
            raise ValueError(f"{name} must be above 0. To fix the parameter, give a bare number.")
    return [keys[name] for name in names]


def _uniform(keys: Mapping[str, Any]) -> Uniform:
    return Uniform(*_require(keys, "lower", "upper"))


def _beta(keys: Mapping[str, Any]) -> Beta:
    mean, sd, lower, upper = _require(keys, "mean", "sd", "lower", "upper")
    if not lower < mean < upper:
        raise ValueError(f"mean {mean:g} must lie between lower {lower:g} and upper {upper:g}.")
    largest = math.sqrt((mean - lower) * (upper - mean))
    if sd >= largest:
        raise ValueError(
            f"no beta on {lower:g} to {upper:g} has mean {mean:g} and sd {sd:g}. "
            f"In the stock file, give an sd below {largest:.3g}."
        )
    return Beta(mean, sd, lower, upper)


def _normal(keys: Mapping[str, Any]) -> Normal:
    mean, sd = _require(keys, "mean", "sd")
    prior = Normal(mean, sd, keys.get("lower", -math.inf), keys.get("upper", math.inf))
    _require_mass(prior)
    return prior


def _lognormal(keys: Mapping[str, Any]) -> LogNormal:
    (log_sd,) = _require(keys, "log_sd")
    if ("mean" in keys) == ("median" in keys):
        raise ValueError("a lognormal prior needs exactly one of 'mean' and 'median'.")
    centre = keys["mean"] if "mean" in keys else keys["median"]
    if centre <= 0 or keys.get("lower", 0) < 0 or keys.get("upper", 1) <= 0:
        raise ValueError("a lognormal's centre and bounds must be positive.")
    if log_sd > 5:
        raise ValueError(f"log_sd {log_sd:g} must be above 0 and at most 5. Write 40% as 0.4.")
    median = centre * math.exp(-(log_sd**2) / 2) if "mean" in keys else centre
    prior = LogNormal(median, log_sd, keys.get("lower", 0.0), keys.get("upper", math.inf))
    _require_mass(prior.logarithm())
    return prior


def _require_mass(prior: Normal) -> None:
    if prior.mass() < _LEAST_MASS:
        raise ValueError(
            "lower and upper cut off nearly all of this prior. Move them or its centre."
        )

"""The numbers and priors that importers write."""

import math
from collections.abc import Iterable
from typing import Any

from dlmodels.priors.parameters import PARAMETERS

Keys = dict[str, Any]
"""A stock file, or a part of one, before it is validated."""

_MARGIN = 0.01


def rounded(value: float) -> float:
    """To six figures, for a file that people will read."""
    return float(f"{value:.6g}")


def rounded_all(values: Iterable[float]) -> list[float]:
    return [rounded(value) for value in values]


def uniform(lower: float, upper: float) -> Keys:
    return {"dist": "uniform", "lower": lower, "upper": upper}


def lognormal(median: float, log_sd: float) -> Keys:
    return {"dist": "lognormal", "median": median, "log_sd": log_sd}


ESTIMATED_EXTRA_SD = uniform(0.01, 1.0)


def feasible_mean(parameter: str, value: float) -> float:
    """The nearest mean that leaves a beta some room within the bounds of the default prior."""
    default = PARAMETERS[parameter].default
    return min(max(value, default["lower"] + _MARGIN), default["upper"] - _MARGIN)


def age_at_length(length: float, linf: float, rate: float, age: float, at: float) -> float | None:
    """On the von Bertalanffy curve that has the length `at` at `age`, if it ever gets there."""
    if not (rate > 0 and length < linf and at < linf):
        return None
    return age + math.log((linf - at) / (linf - length)) / rate

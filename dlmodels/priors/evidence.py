"""Priors that a stock file gives by their evidence: a vulnerability, or a maximum age."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from dlmodels.base.errors import require_number
from dlmodels.priors.specification import Keys
from dlmodels.priors.status.paper import paper_stocks
from dlmodels.priors.status.prediction import extrapolations
from dlmodels.priors.status.quadrature import predict_status

UNDATED_STATUS = (
    "With no year, the status prior applies to the year after the last catch. A vulnerability "
    "describes a stock after decades of steady fishing, so add the last year before any great "
    "change in management, as year = 2000."
)
MOST_VULNERABILITY = math.ceil(100 * math.hypot(2, 2)) / 100

# Hamel & Cope (2022), Fisheries Research 256: the median of M times maximum age, and its log SD.
_MORTALITY_TIMES_AGE, _MORTALITY_LOG_SD = 5.40, 0.31


def mortality_from_age(max_age: float) -> tuple[Keys, list[str]]:
    """The keys of the prior on M, per year, for a maximum age in years; and no warnings."""
    median = _MORTALITY_TIMES_AGE / require_number("max_age", max_age, 1, 400)
    return {"dist": "lognormal", "median": float(f"{median:.6g}"), "log_sd": _MORTALITY_LOG_SD}, []


def status_from_vulnerability(vulnerability: float) -> tuple[Keys, list[str]]:
    """The keys of the prior on status, from the stocks of Cope et al. (2015); and warnings."""
    score = require_number("vulnerability", vulnerability, 0, MOST_VULNERABILITY)
    warnings = extrapolations({"vulnerability": score}, paper_stocks())
    return predict_status(score).beta().keys(), warnings


EVIDENCE: dict[str, tuple[Callable[[float], tuple[Keys, list[str]]], tuple[str, ...]]] = {
    "max_age": (mortality_from_age, ("log_sd", "lower", "upper")),
    "vulnerability": (status_from_vulnerability, ("year",)),
}
"""For each key, the prior that it implies and the keys that may stand beside it."""


def expand(name: str, keys: Mapping[str, Any]) -> tuple[Keys, list[str]]:
    """`keys` with the evidence called `name` replaced by its prior, and warnings."""
    imply, allowed = EVIDENCE[name]
    implied, warnings = imply(keys[name])
    others = {key: value for key, value in keys.items() if key != name}
    for key, value in others.items():
        if key not in allowed and (key, value) != ("dist", implied["dist"]):
            raise ValueError(
                f"{name} sets this prior, so remove it or remove '{key}'. Only "
                f"{', '.join(allowed)} may go with it."
            )
    if name == "vulnerability" and "year" not in keys:
        warnings.append(UNDATED_STATUS)
    return implied | others, warnings

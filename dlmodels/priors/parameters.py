"""The parameters that take a prior: their ranges, labels and default priors."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import numpy as np
    from jax import Array

Parameters = dict[str, "Array"]
"""An array of values for each parameter by name, with draws on the first axis."""
Values = dict[str, "np.ndarray"]
"""The same on the host, for parameters or for what follows from them."""


@dataclass(frozen=True)
class Parameter:
    """What is known of a parameter before any stock is."""

    label: str
    lower: float
    upper: float
    default: dict[str, Any] = field(default_factory=dict)
    """The stock-file keys that apply where the user names no `dist`."""
    attainable_bound: float | None = None
    """An end of the range at which the parameter may be fixed."""
    usable: tuple[float, float] = (1e-100, 1e100)
    """Where the range has no end, the sizes beyond which a prior's centre must be a mistake."""


_MORTALITY_PRIOR = {"dist": "lognormal", "log_sd": 0.4}
_MORTALITIES = (1e-4, 20)

# Defaults are those of Dick & MacCall (2011), section 3. Their beta SDs, 0.05 and 0.1, are those
# of the unit beta; multiplied by the width of the range they are 0.045 and 0.098.
PARAMETERS = {
    "natural_mortality": Parameter(
        "Natural mortality, M", 0, math.inf, _MORTALITY_PRIOR, usable=_MORTALITIES
    ),
    "natural_mortality_male": Parameter(
        "Natural mortality of males", 0, math.inf, _MORTALITY_PRIOR, usable=_MORTALITIES
    ),
    "fmsy_over_m": Parameter(
        "Fmsy / M",
        0,
        math.inf,
        {"dist": "lognormal", "mean": 0.8, "log_sd": 0.2},
        usable=(1e-4, 100),
    ),
    "bmsy_over_b0": Parameter(
        "Bmsy / B0", 0, 1, {"dist": "beta", "mean": 0.4, "sd": 0.045, "lower": 0.05, "upper": 0.95}
    ),
    "status": Parameter(
        "Status", 0, 1, {"dist": "beta", "mean": 0.4, "sd": 0.098, "lower": 0.01, "upper": 0.99}
    ),
    "initial_status": Parameter("Starting status", 0, 1, attainable_bound=1),
    # The 2017 meta-analysis of US west coast rockfish.
    "steepness": Parameter(
        "Steepness, h",
        0.2,
        1,
        {"dist": "beta", "mean": 0.72, "sd": 0.16, "lower": 0.2, "upper": 1},
        attainable_bound=1,
    ),
    "extra_sd": Parameter("Extra SD", 0, math.inf, attainable_bound=0, usable=(0, 100)),
    "q": Parameter("Catchability, q", 0, math.inf, {"dist": "lognormal"}),
}

# Flatfish steepness spans the values in west coast assessments of petrale, Dover and rex sole.
FLATFISH_DEFAULTS = {"bmsy_over_b0": {"mean": 0.25}, "steepness": {"mean": 0.8, "sd": 0.09}}

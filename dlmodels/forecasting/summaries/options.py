"""The catch options, and the catch that meets a chosen risk."""

from collections.abc import Callable
from typing import Any

import numpy as np

from dlmodels.advice.search import largest_allowed
from dlmodels.base.formatting import significant
from dlmodels.forecasting.data import ForecastData
from dlmodels.forecasting.projection import Projection
from dlmodels.forecasting.summary import Risks

_USUAL_SHARES = (0, 0.5, 1, 1.5, 2)
_CURVE_POINTS = 17
_EFFECTIVE_PATHS = 4000
"""Fewer than there are, since paths share draws of the parameters."""

_CHANCES: dict[str, Callable[[Risks], float]] = {
    "decline": lambda risks: risks["probability_decline"],
    "below_threshold": lambda risks: risks["probability_below_threshold"],
    "not_rebuilt": lambda risks: 1 - risks["probability_rebuilt"],
}


def recent_catch(data: ForecastData) -> float:
    """The mean of the last three catches above zero."""
    assert data.catch is not None
    return significant(data.catch[data.catch > 0].tail(3).mean())


def catch_options(data: ForecastData, years: int) -> list[list[float]]:
    """A catch for each year, for each option. The last of a short list goes on."""
    given = data.settings.keys.catches or [share * recent_catch(data) for share in _USUAL_SHARES]
    streams = [option if isinstance(option, list) else [option] for option in given]
    return [[float(one[min(year, len(one) - 1)]) for year in range(years)] for one in streams]


def _final_risks(projection: Projection[Any], catch: float, threshold: float) -> Risks:
    paths = projection.under([catch] * len(projection.years))
    return projection.risks(paths, projection.years[-1], threshold)


def catch_at_risk(
    projection: Projection[Any], event: str, risk: float, threshold: float = 0
) -> float | None:
    """The largest yearly catch at which the chance of `event`, at the end, is at most `risk`."""

    def allowed(catch: float) -> bool:
        return _CHANCES[event](_final_risks(projection, catch, threshold)) <= risk

    return largest_allowed(allowed, recent_catch(projection.data))


def decline_catch_range(projection: Projection[Any], risk: float) -> list[float | None]:
    """The catches whose chances of decline are two Monte Carlo standard errors from `risk`."""
    error = 2 * float(np.sqrt(risk * (1 - risk) / _EFFECTIVE_PATHS))
    return [catch_at_risk(projection, "decline", near) for near in (risk - error, risk + error)]


def risk_curve(
    projection: Projection[Any], most: float, threshold: float
) -> list[dict[str, object]]:
    """The chances at the end, for constant catches from none to `most`."""
    catches = np.linspace(0, most, _CURVE_POINTS).tolist()
    return [{"catch": catch, **_final_risks(projection, catch, threshold)} for catch in catches]

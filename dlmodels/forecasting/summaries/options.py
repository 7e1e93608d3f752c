"""The risks of each catch option, and the catch that meets a chosen risk."""

from typing import Any, TypeAlias

import numpy as np

from dlmodels.advice.search import largest_allowed
from dlmodels.forecasting.ages.forecast import AgeForecast
from dlmodels.forecasting.state_space.ensemble import EnsembleForecast

AnyOutlook: TypeAlias = EnsembleForecast | AgeForecast

DEFAULT_RISK = 0.5
_USUAL_SHARES = (0, 0.5, 1, 1.5, 2)
_CURVE_POINTS = 17
_EFFECTIVE_PATHS = 4000
"""Fewer than there are, since paths share draws of the parameters."""


def risks(outlook: AnyOutlook, paths: Any, year: int, threshold: float) -> dict[str, float]:
    """The chances that `year` ends no higher than the options began, and under the threshold."""
    biomass = outlook.biomass(paths, year + 1)
    return {
        "probability_decline": float(np.mean(biomass <= outlook.biomass(paths, outlook.years[0]))),
        "probability_below_threshold": float(np.mean(biomass < threshold)),
        **outlook.further_risks(paths, year),
    }


def recent_catch(outlook: AnyOutlook) -> float:
    """The mean of the last three catches above zero."""
    catch = outlook.record.catch
    assert catch is not None
    return float(f"{catch[catch > 0].tail(3).mean():.3g}")


def catch_options(outlook: AnyOutlook) -> list[list[float]]:
    """A catch for each year, for each option. The last of a short list goes on."""
    given = outlook.record.keys.get("catches") or [
        share * recent_catch(outlook) for share in _USUAL_SHARES
    ]
    streams = [option if isinstance(option, list) else [option] for option in given]
    count = len(outlook.years)
    return [[float(one[min(year, len(one) - 1)]) for year in range(count)] for one in streams]


def _final_risks(outlook: AnyOutlook, catch: float, threshold: float) -> dict[str, float]:
    return risks(outlook, outlook.under([catch] * len(outlook.years)), outlook.years[-1], threshold)


def catch_at_risk(
    outlook: AnyOutlook, event: str, risk: float, threshold: float = 0
) -> float | None:
    """The largest yearly catch at which the chance of `event`, at the end, is at most `risk`."""

    def allowed(catch: float) -> bool:
        found = _final_risks(outlook, catch, threshold)
        if event == "not_rebuilt":
            return 1 - found["probability_rebuilt"] <= risk
        return found[f"probability_{event}"] <= risk

    return largest_allowed(allowed, recent_catch(outlook))


def risk_error(risk: float) -> float:
    """Two Monte Carlo standard errors of a chance."""
    return 2 * float(np.sqrt(risk * (1 - risk) / _EFFECTIVE_PATHS))


def risk_curve(outlook: AnyOutlook, most: float, threshold: float) -> list[dict[str, Any]]:
    """The chances at the end, for constant catches from none to `most`."""
    catches = np.linspace(0, most, _CURVE_POINTS).tolist()
    return [{"catch": catch, **_final_risks(outlook, catch, threshold)} for catch in catches]

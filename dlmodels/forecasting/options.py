"""The risks of each catch option, and the catch that meets a chosen risk."""

from collections.abc import Callable
from typing import Any

import numpy as np

from dlmodels.forecasting.outlook import Outlook
from dlmodels.forecasting.simulation import Paths

DEFAULT_RISK = 0.5
_USUAL_SHARES = (0, 0.5, 1, 1.5, 2)
_DOUBLINGS, _HALVINGS, _CURVE_POINTS = 20, 12, 17


def risks(outlook: Outlook, paths: Paths, year: int, threshold: float) -> dict[str, float]:
    """The chances that `year` ends lower than the options began, and under the threshold."""
    biomass = outlook.biomass(paths, year + 1)
    return {
        "probability_decline": float(np.mean(biomass < outlook.biomass(paths, outlook.years[0]))),
        "probability_below_threshold": float(np.mean(biomass < threshold)),
    }


def recent_catch(outlook: Outlook) -> float:
    """The mean of the last three catches above zero."""
    catch = outlook.record.catch
    assert catch is not None
    return float(f"{catch[catch > 0].tail(3).mean():.3g}")


def catch_options(outlook: Outlook) -> list[list[float]]:
    """A catch for each year, for each option. The last of a short list goes on."""
    given = outlook.record.keys.get("catches") or [
        share * recent_catch(outlook) for share in _USUAL_SHARES
    ]
    streams = [option if isinstance(option, list) else [option] for option in given]
    count = len(outlook.years)
    return [[float(one[min(year, len(one) - 1)]) for year in range(count)] for one in streams]


def _final_risks(outlook: Outlook, catch: float, threshold: float) -> dict[str, float]:
    return risks(outlook, outlook.under([catch] * len(outlook.years)), outlook.years[-1], threshold)


def _largest(allowed: Callable[[float], bool], guess: float) -> float | None:
    """The largest catch that is allowed, if even none is not too much."""
    if not allowed(0.0):
        return None
    low, high = 0.0, guess
    for _ in range(_DOUBLINGS):
        if not allowed(high):
            break
        low, high = high, 2 * high
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if allowed(middle) else (low, middle)
    return low


def catch_at_risk(outlook: Outlook, event: str, risk: float, threshold: float = 0) -> float | None:
    """The largest yearly catch at which the chance of `event`, at the end, is at most `risk`."""
    return _largest(
        lambda catch: _final_risks(outlook, catch, threshold)[f"probability_{event}"] <= risk,
        recent_catch(outlook),
    )


def risk_curve(outlook: Outlook, most: float, threshold: float) -> list[dict[str, Any]]:
    """Both chances at the end, for constant catches from none to `most`."""
    catches = np.linspace(0, most, _CURVE_POINTS).tolist()
    return [{"catch": catch, **_final_risks(outlook, catch, threshold)} for catch in catches]

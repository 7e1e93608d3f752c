"""The profile method: each assessment's likelihood profile stands for its marginal likelihood."""

import numpy as np
import pandas as pd
from jaxtyping import Float

from dlmodels.meta_analysis.steepness.fit import LOWEST, SteepnessFit, steepness_at
from dlmodels.meta_analysis.steepness.hierarchy import LOGITS, Hyperpriors, fit_hierarchy

# An end this far above a profile's minimum leaves under 1% of the likelihood to guess.
_NEGLIGIBLE_NLL = 5.0
_NEGLIGIBLE_GAP = 0.0101

_Points = Float[np.ndarray, " point"]


def _extended(steepness: _Points, nll: _Points) -> Float[np.ndarray, " logit"]:
    """The profile at `LOGITS`, linear in steepness. Beyond an end it keeps rising, or is level."""
    wanted, slopes = steepness_at(LOGITS), np.diff(nll) / np.diff(steepness)
    below = min(slopes[0], 0) * np.minimum(wanted - steepness[0], 0)
    above = max(slopes[-1], 0) * np.maximum(wanted - steepness[-1], 0)
    return np.interp(wanted, steepness, nll) + below + above


def fit_profiles(profiles: pd.DataFrame, priors: Hyperpriors) -> SteepnessFit:
    """Fit `stock, h, nll, weight`, sorted by h within each stock."""
    stocks = profiles.groupby("stock", sort=False)
    nll = [_extended(rows["h"].to_numpy(), rows["nll"].to_numpy()) for _, rows in stocks]
    weights = stocks["weight"].first().to_numpy()
    return fit_hierarchy(-np.array(nll), weights, priors)


def _is_short(steepness: _Points, nll: _Points) -> bool:
    gaps = np.array([steepness[0] - LOWEST, 1 - steepness[-1]])
    return bool(np.any((gaps > _NEGLIGIBLE_GAP) & (nll[[0, -1]] - nll.min() < _NEGLIGIBLE_NLL)))


def _has_spike(steepness: _Points, nll: _Points) -> bool:
    """Whether the profile bends the wrong way, sharply, on each side of its lowest point."""
    best = int(np.argmin(nll))
    sides = [np.sort([best, best + step, best + 2 * step]) for step in (-1, 1)]
    bulges = [
        nll[middle] - np.interp(steepness[middle], steepness[[left, right]], nll[[left, right]])
        for left, middle, right in sides
        if left >= 0 and right < len(nll)
    ]
    return min(bulges, default=0) > _NEGLIGIBLE_NLL


def _bends_down(steepness: _Points, nll: _Points) -> bool:
    return np.mean(nll - np.interp(steepness, steepness[[0, -1]], nll[[0, -1]])) > 1e-6


def profile_warnings(profiles: pd.DataFrame) -> list[str]:
    """Which profiles look upside down, have a spike, or stop short where it matters."""
    curves = {
        str(name): rows[["h", "nll"]].to_numpy().T
        for name, rows in profiles.groupby("stock", sort=False)
    }
    peaked, spiked, short = (
        [f"'{name}'" for name, curve in curves.items() if test(*curve)]
        for test in (_bends_down, _has_spike, _is_short)
    )
    warnings = []
    if len(peaked) > 0.7 * len(curves):
        warnings.append(
            f"{len(peaked)} of the {len(curves)} profiles bend downwards. If the column is a "
            "log-likelihood, change its sign: nll must be least where the fit is best."
        )
    if profiles["nll"].between(0, 1).all():
        warnings.append("Every nll is from 0 to 1. If they are likelihoods, give minus their logs.")
    if spiked:
        warnings.append(
            f"One nll is far below its neighbours for {', '.join(spiked)}, which pins that stock's "
            "steepness there. If that run failed, leave it blank."
        )
    if short:
        warnings.append(
            f"The profiles of {', '.join(short)} stop short of 0.2 or 1. They were continued "
            "straight if rising, and otherwise level. Extend them."
        )
    return warnings

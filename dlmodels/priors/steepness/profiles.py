"""The profile method: each assessment's likelihood profile stands for its marginal likelihood."""

import numpy as np
import pandas as pd

from dlmodels.priors.steepness.fit import LOWEST, SteepnessFit, steepness_at
from dlmodels.priors.steepness.hierarchy import LOGITS, Hyperpriors, fit_hierarchy

# An end this far above a profile's minimum leaves under 1% of the likelihood to guess.
_NEGLIGIBLE_NLL = 5.0
_NEGLIGIBLE_GAP = 0.0101


def _extended(steepness: np.ndarray, nll: np.ndarray) -> np.ndarray:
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


def profile_warnings(profiles: pd.DataFrame) -> list[str]:
    """Which profiles stop short where it matters, and whether they look upside down."""
    warnings, peaked = [], 0
    stocks = profiles.groupby("stock", sort=False)
    for name, rows in stocks:
        steepness, nll = rows["h"].to_numpy(), rows["nll"].to_numpy()
        gaps = np.array([steepness[0] - LOWEST, 1 - steepness[-1]])
        if np.any((gaps > _NEGLIGIBLE_GAP) & (nll[[0, -1]] - nll.min() < _NEGLIGIBLE_NLL)):
            warnings.append(
                f"The profile of '{name}' covers only {steepness[0]:g} to {steepness[-1]:g}. "
                "Beyond that it was continued straight if rising, and otherwise level. Extend it "
                "to 0.2 and 1."
            )
        peaked += np.mean(nll - np.interp(steepness, steepness[[0, -1]], nll[[0, -1]])) > 1e-6
    if peaked > 0.7 * len(stocks):
        warnings.append(
            f"{peaked} of the {len(stocks)} profiles bend downwards. If the column is a "
            "log-likelihood, change its sign: nll must be least where the fit is best."
        )
    return warnings

"""Checks of a finished run. Each warning gives the value, the threshold and a remedy."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dlmodels.methods.evaluation import REJECTION_REASONS, DrawCode

_LEAST_KEPT = 100
_COMFORTABLY_KEPT = 1000
_MOST_REJECTED = 0.1
_OVERSHOOT = 1.1
_MOST_OVERSHOOTING = 0.05


def monte_carlo(kept: int) -> tuple[dict[str, Any], list[str]]:
    """Diagnostics and warnings for independent draws, whose effective size is their number."""
    diagnostics = {"converged": kept >= _LEAST_KEPT, "min_ess": kept, "sampler": "monte_carlo"}
    if kept >= _COMFORTABLY_KEPT:
        return diagnostics, []
    return diagnostics, [
        f"Only {kept:,} draws were kept: the median needs {_LEAST_KEPT} and the 95% interval "
        f"{_COMFORTABLY_KEPT:,}. Ask for more draws."
    ]


def rejections(counts: Mapping[DrawCode, int], draws: int) -> list[str]:
    """Warnings about the prior draws that were rejected."""
    warnings = []
    share = sum(counts.values()) / draws
    if share > _MOST_REJECTED:
        reason = REJECTION_REASONS[max(counts, key=counts.__getitem__)]
        warnings.append(
            f"{share:.0%} of the prior draws were rejected (over {_MOST_REJECTED:.0%}), most "
            f"because {reason}. The catch history has reshaped the priors: compare the kept and "
            "rejected draws, and check the status prior."
        )
    if counts[DrawCode.UNRESOLVED] > 0.001 * draws:
        warnings.append(
            f"{counts[DrawCode.UNRESOLVED]:,} draws (over 0.1%) were rejected because "
            f"{REJECTION_REASONS[DrawCode.UNRESOLVED]}. Put the status in a year closer to the "
            "heaviest fishing, or narrow the productivity priors."
        )
    return warnings


def overshoot(series: Mapping[str, np.ndarray]) -> list[str]:
    """A warning if the lag makes many trajectories swing well above B0."""
    if "status" not in series:
        return []
    share = np.mean(series["status"].max(axis=1) > _OVERSHOOT)
    if share <= _MOST_OVERSHOOTING:
        return []
    return [
        f"{share:.0%} of the trajectories (over {_MOST_OVERSHOOTING:.0%}) swing above "
        f"{_OVERSHOOT} B0: with this productivity and age at maturity the model oscillates. "
        "Setting model.mortality_correction = true damps it."
    ]


def windfall(ofl: np.ndarray, average_catch: float) -> list[str]:
    """A warning if DCAC's correction for a growing stock, not the catch, sets the answer."""
    share = np.mean(ofl > 2 * average_catch)
    if share <= 0.025:
        return []
    return [
        f"{share:.0%} of the draws (over 2.5%) put the OFL above twice the average catch, because "
        "the assumed rise in biomass is nearly all that production could supply. Check "
        "priors.initial_status and priors.status."
    ]

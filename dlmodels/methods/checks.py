"""Checks of a finished run. Each warning gives the value, the threshold and a remedy."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from dlmodels.methods.evaluation import REJECTION_REASONS, DrawCode

if TYPE_CHECKING:
    from dlmodels.assessment.result import Assessment
    from dlmodels.stock.stock import Stock

_LEAST_KEPT = 100
_COMFORTABLY_KEPT = 1000
_MOST_REJECTED = 0.1
_OVERSHOOT = 1.1
_MOST_OVERSHOOTING = 0.05
_MOST_UNSUITED = 0.05
_NEAR_EXTINCTION = 0.01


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
    share = np.mean(series["status"].max(axis=1) > _OVERSHOOT)
    if share <= _MOST_OVERSHOOTING:
        return []
    return [
        f"{share:.0%} of the trajectories (over {_MOST_OVERSHOOTING:.0%}) swing above "
        f"{_OVERSHOOT} B0: with this productivity and age at maturity the model oscillates. "
        "Setting model.mortality_correction = true damps it."
    ]


def near_extinction(stock: "Stock", series: Mapping[str, np.ndarray]) -> list[str]:
    """A warning if the median status all but reaches zero in some year."""
    # A median under the limit needs half of the draws there, which is quicker to count.
    rows = np.flatnonzero(np.mean(series["status"] < _NEAR_EXTINCTION, axis=0) > 0.5)
    if not len(rows):
        return []
    medians = np.median(series["status"][:, rows], axis=0)
    year = stock.catch_by_fleet.index[0] + rows[np.argmin(medians)]
    return [
        f"The stock passes through near extinction: its median status falls to {medians.min():.2g} "
        f"in {year} (under {_NEAR_EXTINCTION}), and the advice rests on how the model brings it "
        "back. Unless that collapse is known, check the catch, the productivity and the status "
        "prior, or date the prior nearer the heaviest fishing."
    ]


def spr_proxy(stock: "Stock", draws: Mapping[str, np.ndarray], attained: np.ndarray) -> list[str]:
    """Warnings if the SPR target, on which the OFL rests, does not suit the stock."""
    advice, warnings = stock.settings["advice"], []
    if advice["ofl_basis"] != "spr":
        return []
    if (share := np.mean(attained > advice["spr_target"] + 1e-6)) > _MOST_UNSUITED:
        warnings.append(
            f"In {share:.0%} of the draws (over {_MOST_UNSUITED:.0%}) no possible fishing brings "
            "the SPR down to its target, so the OFL is the catch at the limit on fishing. Check "
            "the selectivity against the maturity, and advice.spr_target."
        )
    if (share := np.mean(draws["spr_biomass"] == 0)) > _MOST_UNSUITED:
        warnings.append(
            f"In {share:.0%} of the draws (over {_MOST_UNSUITED:.0%}) steepness is so low that "
            "fishing at the SPR target would wipe the stock out. Raise advice.spr_target, or set "
            'advice.ofl_basis = "msy".'
        )
    return warnings


def shortfall(advice: Mapping[str, Any]) -> list[str]:
    """A warning if many draws cannot supply the projected catch."""
    for row in advice["years"]:
        if row["probability_catch_not_taken"] > _MOST_UNSUITED:
            return [
                f"In {row['year']}, {row['probability_catch_not_taken']:.0%} of the draws (over "
                f"{_MOST_UNSUITED:.0%}) cannot supply the projected catch. Lower the fixed catches "
                "or the buffer, or assess again before then."
            ]
    return []


def windfall(result: "Assessment") -> list[str]:
    """A warning if DCAC's correction for a growing stock, not the catch, sets the answer."""
    if result.summary["method"] != "dcac":
        return []
    first, last = result.stock.settings["model"]["dcac_years"]
    average = result.stock.catch_by_fleet.loc[first:last].sum(axis=1).mean()
    share = np.mean(result.data["posterior"]["ofl"].to_numpy() > 2 * average)
    if share <= 0.025:
        return []
    return [
        f"{share:.0%} of the draws (over 2.5%) put the OFL above twice the average catch, because "
        "the assumed rise in biomass is nearly all that production could supply. Check "
        "priors.initial_status and priors.status."
    ]

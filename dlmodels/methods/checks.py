"""Checks of a run. Each warning gives the value, the threshold and a remedy."""

from collections.abc import Mapping

import numpy as np

from dlmodels.advice.summary import AdviceSummary
from dlmodels.base.labels import METHODS
from dlmodels.methods.draw_codes import REJECTION_REASONS, DrawCode
from dlmodels.methods.summary import FitDiagnostics
from dlmodels.observations.catalogue import OBSERVATION_TYPES
from dlmodels.stock.stock import Stock

_LEAST_KEPT = 100
_COMFORTABLY_KEPT = 1000
_MOST_REJECTED = 0.1
_MOST_SHORT = 0.05
_NEAR_EXTINCTION = 0.01


def monte_carlo(kept: int) -> tuple[FitDiagnostics, list[str]]:
    """Diagnostics and warnings for independent draws, whose effective size is their number."""
    diagnostics = FitDiagnostics(converged=kept >= _LEAST_KEPT, min_ess=kept, sampler="monte_carlo")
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


def near_extinction(stock: Stock, series: Mapping[str, np.ndarray]) -> list[str]:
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


def shortfall(advice: AdviceSummary) -> list[str]:
    """A warning if many draws cannot supply the projected catch."""
    for row in advice["years"]:
        if row["probability_catch_not_taken"] > _MOST_SHORT:
            return [
                f"In {row['year']}, {row['probability_catch_not_taken']:.0%} of the draws (over "
                f"{_MOST_SHORT:.0%}) cannot supply the projected catch. Lower the fixed catches "
                "or the buffer, or assess again before then."
            ]
    return []


def unused_sampler(method: str, sampler: object) -> list[str]:
    """A warning if a sampler was named for a method that fits nothing."""
    if sampler is None or METHODS[method].fits_data:
        return []
    return [f"{METHODS[method].title} fits nothing, so it used no sampler."]


def unfitted_data(stock: Stock, method: str) -> list[str]:
    """A warning for each of the stock's tables that only another method would fit."""
    title, fits_data = METHODS[method].title, METHODS[method].fits_data
    unused = [kind for kind in OBSERVATION_TYPES if kind in stock.tables and not fits_data]
    return [f"{title} uses catch alone, so the {kind} were not fitted." for kind in unused]

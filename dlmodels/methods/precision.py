"""Whether float32 was safe for a stock, by running some of its draws both ways."""

from typing import Any

import jax
import numpy as np

from dlmodels.methods.blocks import evaluate_block, run_blocks
from dlmodels.methods.draw_codes import DrawCode
from dlmodels.priors.parameters import Values

_DRAWS = 512
_QUANTITIES = ("ofl", "b0", "current_status")
_LARGE_ERROR = 0.01
_MOST_AFFECTED = 0.01
_MOST_LOG_LIKELIHOOD_ERROR = 0.05


def check_precision(forward: Any, draws: Values) -> tuple[dict[str, float], list[str]]:
    """A `StockReduction`'s errors in float32, and a warning if they could change the advice."""
    some = {name: values[np.arange(_DRAWS) % len(values)] for name, values in draws.items()}
    single = run_blocks(forward, [some], trajectories=0)
    with jax.enable_x64(True):
        double = evaluate_block(forward._replace(in_float32=None), some, None)
    kept = [one.code == DrawCode.KEPT for one in (single, double)]
    ratios = [single.quantities[name] / double.quantities[name] for name in _QUANTITIES]
    errors = np.abs(np.array(ratios) - 1).max(axis=0)[kept[0] & kept[1]]
    affected = np.sum(kept[0] != kept[1]) + np.sum(~(errors <= _LARGE_ERROR))
    found = {
        "median_error": float(np.median(errors)) if len(errors) else 1.0,
        "affected_fraction": float(affected / max(np.sum(kept[0] | kept[1]), 1)),
        "log_likelihood_error": 0.0,
    }
    if double.scores and len(errors):
        gaps = (single.log_likelihoods() - double.log_likelihoods()).sum(axis=1)
        # Draws that fit hopelessly have huge log likelihoods, whose errors change no weight.
        totals = double.log_likelihoods().sum(axis=1)
        near = totals > np.nanmax(totals[kept[0] & kept[1]]) - 30
        found["log_likelihood_error"] = float(np.nanquantile(np.abs(gaps[near]), 0.99))
    if not (
        found["affected_fraction"] > _MOST_AFFECTED
        or found["log_likelihood_error"] > _MOST_LOG_LIKELIHOOD_ERROR
    ):
        return found, []
    return found, [
        f"float32 is not safe for this stock. Against float64, {found['affected_fraction']:.1%} of "
        f"the draws are wrongly rejected, wrongly kept or {_LARGE_ERROR:.0%} out (at most "
        f"{_MOST_AFFECTED:.0%} should be), and one in 100 log likelihoods is out by "
        f"{found['log_likelihood_error']:.2g} (at most {_MOST_LOG_LIKELIHOOD_ERROR}). Use float64."
    ]

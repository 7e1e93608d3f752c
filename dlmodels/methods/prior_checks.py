"""Whether the catch and indices contradict a prior, or press against one of its bounds."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from dlmodels.priors.distributions import Beta, Fixed, LogNormal, Normal, Prior, Uniform
from dlmodels.priors.parameters import Values

CONFLICT = 2.0
PLAIN_CONFLICT = 3.0
"""What `assess` warns of. At 2, one sound prior in twenty would be flagged."""

_LEAST_LEARNT = 0.25
_OUTER_SHARE = 0.15
_TOUCHING = 0.25
"""The 5% quantile of the distance to a bound, over its median. It is about 0.1 or less where the
density peaks at the bound, and over this where it has fallen away before reaching it."""


def _cumulative(prior: Prior, values: np.ndarray) -> np.ndarray:
    from scipy.special import betainc, ndtr  # slow to import

    if isinstance(prior, LogNormal):
        return _cumulative(prior.logarithm(), np.log(values))
    if isinstance(prior, Normal):
        below, at = (ndtr((x - prior.mean) / prior.sd) for x in (prior.lower, values))
        return (at - below) / prior.mass()
    assert isinstance(prior, Beta | Uniform)
    position = np.clip((values - prior.lower) / (prior.upper - prior.lower), 0, 1)
    return betainc(*prior.shapes(), position) if isinstance(prior, Beta) else position


def normal_scores(priors: Mapping[str, Prior], draws: Values) -> Values:
    """The draws of each uncertain parameter, on the scale on which its prior is standard normal."""
    from scipy.special import ndtri

    return {
        name: ndtri(np.clip(_cumulative(prior, draws[name]), 1e-15, 1 - 1e-15))
        for name, prior in priors.items()
        if not isinstance(prior, Fixed)
    }


def conflicts(priors: Mapping[str, Prior], draws: Values, limit: float = CONFLICT) -> pd.DataFrame:
    """For each prior, how far the posterior has moved from it, in SDs of what it allows.

    On the scale u on which the prior is standard normal, the posterior mean of u varies over data
    sets from the prior with variance 1 - Var(u), if all is normal. `surprise` is their ratio, which
    is then the z score of the prior predictive check (Box 1980). A floor on the variance stops a
    slight shift by data that teach nothing from counting. A small extra SD is no conflict.
    """
    rows = []
    for name, scores in normal_scores(priors, draws).items():
        surprise = scores.mean() / np.sqrt(max(1 - scores.var(), _LEAST_LEARNT))
        size = surprise if name.startswith("extra_sd") else abs(surprise)
        rows.append((name, scores.mean(), scores.std(), surprise, size > limit))
    return pd.DataFrame(rows, columns=["parameter", "shift", "sd_ratio", "surprise", "conflict"])


def conflict_warnings(table: pd.DataFrame, limit: float = CONFLICT) -> list[str]:
    """One for each prior in conflict."""
    return [
        f"The data conflict with the prior on {row.parameter}: they pull it "
        f"{'up' if row.surprise > 0 else 'down'} by {abs(row.surprise):.1f} SDs of what that prior "
        f"expects (over {limit:g}). Check both, and report the fit with a wider prior too."
        for row in table.itertuples()
        if row.conflict
    ]


def _bounds(name: str, prior: Beta | LogNormal | Normal | Uniform) -> dict[str, float]:
    """Those that could hold a posterior back. An extra SD at its least only widens the result."""
    bounds = {"lower": prior.lower, "upper": prior.upper}
    if name.startswith("extra_sd") or (isinstance(prior, LogNormal) and prior.lower == 0):
        del bounds["lower"]
    return {side: bound for side, bound in bounds.items() if math.isfinite(bound)}


def piles(priors: Mapping[str, Prior], draws: Values) -> list[str]:
    """A warning for each posterior that has most of its draws hard against a bound of its prior."""
    warnings = []
    for name, prior in priors.items():
        if isinstance(prior, Fixed):
            continue
        for side, bound in _bounds(name, prior).items():
            distances = np.abs(draws[name] - bound)
            nearest, median = np.quantile(distances, [0.05, 0.5])
            if nearest > _TOUCHING * median:
                continue
            before = np.abs(prior.draw(np.random.default_rng(0), 10_000) - bound)
            if (share := np.mean(before < median)) < _OUTER_SHARE:
                warnings.append(
                    f"The posterior of {name} piles up on its prior's {side} bound, {bound:g}: "
                    f"half of the draws are within {median:.2g} of it, against {share:.0%} of the "
                    f"prior (under {_OUTER_SHARE:.0%}). The bound, not the data, sets the result. "
                    "Move it if it can be moved, and check the data."
                )
    return warnings

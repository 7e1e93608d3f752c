"""Whether the catch and indices contradict a prior."""

import numpy as np
import pandas as pd
from scipy.special import betainc, ndtr, ndtri

from dlmodels.analysis.fit import Fit
from dlmodels.methods.blocks import Values
from dlmodels.methods.predictions import catchabilities
from dlmodels.priors.distributions import Beta, Fixed, LogNormal, Normal, Prior, Uniform

CONFLICT = 2.0
_LEAST_LEARNT = 0.25


def uncertain_draws(fit: Fit) -> Values:
    """The draws of each parameter that has a prior, those of an integrated q included."""
    draws = fit.parameters
    if fit.model._fits_indices:
        draws = catchabilities(fit.model, fit.outcome.index_fit, fit.seed) | draws
    priors = fit.model._priors
    return {name: draws[name] for name in priors if not isinstance(priors[name], Fixed)}


def _cumulative(prior: Prior, values: np.ndarray) -> np.ndarray:
    if isinstance(prior, LogNormal):
        return _cumulative(prior.logarithm(), np.log(values))
    if isinstance(prior, Normal):
        below, at = (ndtr((x - prior.mean) / prior.sd) for x in (prior.lower, values))
        return (at - below) / prior.mass()
    assert isinstance(prior, Beta | Uniform)
    position = np.clip((values - prior.lower) / (prior.upper - prior.lower), 0, 1)
    return betainc(*prior.shapes(), position) if isinstance(prior, Beta) else position


def normal_scores(fit: Fit) -> Values:
    """`uncertain_draws`, each on the scale on which its prior is standard normal."""
    return {
        name: ndtri(np.clip(_cumulative(fit.model._priors[name], values), 1e-15, 1 - 1e-15))
        for name, values in uncertain_draws(fit).items()
    }


def conflicts(fit: Fit) -> pd.DataFrame:
    """For each prior, how far the posterior has moved from it, in SDs of what it allows.

    On the scale u on which the prior is standard normal, the posterior mean of u varies over data
    sets from the prior with variance 1 - Var(u), if all is normal. `surprise` is their ratio, which
    is then the z score of the prior predictive check (Box 1980). A floor on the variance stops a
    slight shift by data that teach nothing from counting. A small extra SD is no conflict.
    """
    rows = []
    for name, scores in normal_scores(fit).items():
        surprise = scores.mean() / np.sqrt(max(1 - scores.var(), _LEAST_LEARNT))
        size = surprise if name.startswith("extra_sd") else abs(surprise)
        rows.append((name, scores.mean(), scores.std(), surprise, size > CONFLICT))
    return pd.DataFrame(rows, columns=["parameter", "shift", "sd_ratio", "surprise", "conflict"])


def conflict_warnings(table: pd.DataFrame) -> list[str]:
    """One for each prior in conflict."""
    return [
        f"The data conflict with the prior on {row.parameter}: they pull it "
        f"{'up' if row.surprise > 0 else 'down'} by {abs(row.surprise):.1f} SDs of what that prior "
        f"expects (over {CONFLICT:g}). Check both, and report the fit with a wider prior too."
        for row in table.itertuples()
        if row.conflict
    ]

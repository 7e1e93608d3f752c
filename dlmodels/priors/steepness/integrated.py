"""The Bayesian model by quadrature: R0 and sigma are integrated out of each likelihood."""

import numpy as np
from scipy import special

from dlmodels.priors.steepness.fit import SteepnessFit, steepness_at
from dlmodels.priors.steepness.hierarchy import LOGITS, Hyperpriors, fit_hierarchy
from dlmodels.priors.steepness.pairs import Pairs

R0_CV = 2.0
"""R0 is normal about typical recruitment with this CV (Eq. 3), and cut off at zero."""
LOG_SIGMA_RANGE = (-5.0, 2.0)
"""Log sigma is uniform over this. The paper gives no prior for it."""

# Beyond this logit, steepness is within 1e-6 of a bound and the likelihood no longer changes.
_INNER = LOGITS[np.abs(LOGITS) < 14]
_LOG_R0_RANGE = (np.log(1e-4), np.log(1 + 7 * R0_CV))
_NODES, _ZOOMS, _NEGLIGIBLE = 48, 3, 15.0


def _without_sigma(count: float) -> tuple[np.ndarray, np.ndarray]:
    """The log integral over sigma, tabulated by the log of the sum of squared residuals."""
    log_squares = np.log(count) + np.linspace(-14, 6, 400)
    log_sigma = np.linspace(*LOG_SIGMA_RANGE, 500)
    variance = np.exp(2 * log_sigma)
    terms = -np.exp(log_squares)[:, None] / (2 * variance) - count * (log_sigma + variance / 8)
    return log_squares, special.logsumexp(terms, axis=1)


def _integrate(pairs: Pairs) -> np.ndarray:
    """One stock's log likelihood at `_INNER`. The grid of R0 closes in on where it matters."""
    table, steepness = _without_sigma(pairs.present.sum()), steepness_at(_INNER)[:, None]
    low, high = (np.full(len(_INNER), end) for end in _LOG_R0_RANGE)
    for _ in range(_ZOOMS):
        log_r0, step = np.linspace(low, high, _NODES, retstep=True, axis=1)
        total, squares = pairs.residual_sums(steepness, np.exp(log_r0))
        terms = np.interp(np.log(squares + 1e-300), *table) - total / 2
        terms += log_r0 - (np.expm1(log_r0) / R0_CV) ** 2 / 2
        matters = terms > terms.max(axis=1, keepdims=True) - _NEGLIGIBLE
        low = np.maximum(np.where(matters, log_r0, np.inf).min(axis=1) - step, low)
        high = np.minimum(np.where(matters, log_r0, -np.inf).max(axis=1) + step, high)
    return special.logsumexp(terms, axis=1) + np.log(step)


def fit_by_quadrature(pairs: Pairs, priors: Hyperpriors) -> SteepnessFit:
    """The posterior, and every leave-one-out posterior, with no sampling."""
    curves = [
        np.interp(LOGITS, _INNER, _integrate(Pairs(*row))) for row in zip(*pairs, strict=True)
    ]
    return fit_hierarchy(np.array(curves), np.ones(len(curves)), priors)

"""The Bayesian model by quadrature: R0 and sigma are integrated out of each likelihood."""

from dataclasses import replace

import numpy as np
from jaxtyping import Float
from scipy import special

from dlmodels.meta_analysis.pairs import Pairs
from dlmodels.meta_analysis.steepness.fit import SteepnessFit, steepness_at
from dlmodels.meta_analysis.steepness.hierarchy import LOGITS, Hyperpriors, fit_hierarchy
from inference.posterior import Check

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


def _integrate(pairs: Pairs) -> tuple[Float[np.ndarray, " logit"], Float[np.ndarray, " logit"]]:
    """One stock's log likelihood at `LOGITS`: with R0 integrated out, and with R0 at its best.

    The grid of R0 closes in on where it matters.
    """
    table, steepness = _without_sigma(pairs.present.sum()), steepness_at(_INNER)[:, None]
    low, high = (np.full(len(_INNER), end) for end in _LOG_R0_RANGE)
    for _ in range(_ZOOMS):
        log_r0, step = np.linspace(low, high, _NODES, retstep=True, axis=1)
        total, squares = pairs.residual_sums(steepness, np.exp(log_r0))
        fits = np.interp(np.log(squares + 1e-300), *table) - total / 2
        terms = fits + log_r0 - (np.expm1(log_r0) / R0_CV) ** 2 / 2
        matters = terms > terms.max(axis=1, keepdims=True) - _NEGLIGIBLE
        low = np.maximum(np.where(matters, log_r0, np.inf).min(axis=1) - step, low)
        high = np.minimum(np.where(matters, log_r0, -np.inf).max(axis=1) + step, high)
    integral = special.logsumexp(terms, axis=1) + np.log(step)
    return np.interp(LOGITS, _INNER, integral), np.interp(LOGITS, _INNER, fits.max(axis=1))


def fit_by_quadrature(pairs: Pairs, priors: Hyperpriors) -> SteepnessFit:
    """The posterior, and every leave-one-out posterior, with no sampling."""
    curves = [_integrate(Pairs(*row)) for row in zip(*pairs, strict=True)]
    integrated, profiled = np.swapaxes(curves, 0, 1)
    weights = np.ones(len(curves))
    fit = fit_hierarchy(integrated, weights, priors)
    # At low steepness any R0 fits, so each weak series gains prior volume there, and it adds up.
    tamed = priors._replace(mu_prior="flat-steepness")
    other = fit_hierarchy(profiled, weights, tamed).new_stock["mean"]
    pull = Check(
        "The fall in mean steepness that is due to integrating over R0",
        other - fit.new_stock["mean"],
        "at most",
        0.15,
        f"With each R0 at its best the mean is {other:.2f}. The series say little, and the prior "
        "on R0 then favours low steepness. Use likelihood profiles if you can.",
        decisive=False,
    )
    diagnostics = fit.diagnostics | {"mean_with_r0_profiled": other}
    return replace(fit, checks=(*fit.checks, pull), diagnostics=diagnostics)

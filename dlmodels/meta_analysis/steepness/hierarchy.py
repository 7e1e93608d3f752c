"""The posterior of mu and tau by quadrature, given each stock's likelihood of steepness.

This is Eq. 4 of Punt & Dorn (2014). Every leave-one-out posterior comes from the same sums.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from jaxtyping import Float
from scipy import special

from dlmodels.meta_analysis.names import TAU_PRIORS
from dlmodels.meta_analysis.steepness.fit import (
    EDGE_LOGITS,
    PLATEAU,
    SteepnessFit,
    moments,
    steepness_at,
)
from dlmodels.results.summary import QUANTILES
from inference.posterior import Check

MOST_MU = 1000
LEAST_TAU, MOST_TAU = 0.001, 10.0

# One grid serves mu and the stocks' logits. Its steps are 0.045 near zero and grow outwards, so it
# spans the whole prior of mu: the likelihood levels off there, and may hold much of the posterior.
_STEPS = math.asinh(MOST_MU / 1.5) * np.linspace(-1, 1, 481)
LOGITS, _WIDTHS = 1.5 * np.sinh(_STEPS), np.cosh(_STEPS)
_TAUS = np.geomspace(LEAST_TAU, MOST_TAU, 2 * 92 + 1)[1::2]
# Products of two such numbers must stay clear of the subnormal range, which is very slow.
_FLOOR = -300.0
# No data make up for a log prior this far below its peak.
_HOPELESS = 500


class Hyperpriors(NamedTuple):
    """The priors on mu and tau, by name. Log densities omit constants, and take JAX arrays too."""

    mu_prior: str
    tau_prior: str

    def of_mu(self, mu: Float[Any, "..."]) -> Float[Any, "..."]:
        """The log density of mu, within its bounds."""
        if self.mu_prior == "flat-logit":
            return 0 * mu
        return mu - 2 * mu.__array_namespace__().logaddexp(0.0, mu)

    def of_log_tau(self, log_tau: Float[Any, "..."]) -> Float[Any, "..."]:
        """The log density of log tau, within its bounds."""
        power, scale = TAU_PRIORS[self.tau_prior]
        return (1 - power) * log_tau - scale * math.e ** (-2 * log_tau)


def _statistics(
    values: Float[np.ndarray, " value"], probabilities: Float[np.ndarray, " value"]
) -> dict[str, float]:
    cumulative = np.cumsum(probabilities) - probabilities / 2
    levels = {name: np.interp(level, cumulative, values) for name, level in QUANTILES.items()}
    return {name: float(value) for name, value in (moments(values, probabilities) | levels).items()}


def _plateau_checks(shares: Float[np.ndarray, " fit"], priors: Hyperpriors) -> tuple[Check, ...]:
    label = "share of the posterior with every stock's steepness at a bound"
    remedy = "A flat prior on the logit favours that. Use the mu_prior flat-steepness."
    if priors.mu_prior != "flat-logit":
        remedy = "Check the table: the stocks say only that steepness is extreme."
    # The second is of use only where the first passes.
    worst = shares[1:].max() if shares[0] <= 0.05 else 0
    return (
        Check(f"The {label}", shares[0], "at most", 0.05, remedy),
        Check(f"With one stock left out, the {label}", worst, "at most", 0.05, remedy, False),
    )


def fit_hierarchy(
    log_likelihood: Float[np.ndarray, "stock logit"],
    weights: Float[np.ndarray, " stock"],
    priors: Hyperpriors,
) -> SteepnessFit:
    """Fit likelihoods given at `LOGITS`, each raised to its weight."""
    log_likelihood = np.maximum(log_likelihood - log_likelihood.max(axis=1, keepdims=True), _FLOOR)
    likelihood, squares = np.exp(log_likelihood), np.subtract.outer(LOGITS, LOGITS) ** 2
    log_mu_prior = np.log(_WIDTHS) + priors.of_mu(LOGITS)
    log_mass, given_tau, new_given_tau = [], [], []
    log_tau_prior = priors.of_log_tau(np.log(_TAUS))
    possible = log_tau_prior > log_tau_prior.max() - _HOPELESS
    taus = _TAUS[possible]
    for tau, log_prior in zip(taus, log_tau_prior[possible], strict=True):
        normal = np.exp(np.maximum(squares * (-0.5 / tau**2), _FLOOR)) * _WIDTHS  # [mu, logit]
        normal /= normal.sum(axis=1, keepdims=True)
        terms = weights[:, None] * np.log(likelihood @ normal.T)
        log_posterior = log_mu_prior + terms.sum(axis=0) - np.pad(terms, [(1, 0), (0, 0)])
        total = special.logsumexp(log_posterior, axis=1, keepdims=True)
        log_mass.append(total + log_prior)
        given_tau.append(np.exp(np.maximum(log_posterior - total, _FLOOR)))
        new_given_tau.append(given_tau[-1] @ normal)
    # Each is now [fit, value]: the full fit, and then each stock left out.
    mass = special.softmax(log_mass, axis=0)
    tau, mu, new = mass[..., 0].T, np.sum(mass * given_tau, 0), np.sum(mass * new_given_tau, 0)

    steepness = steepness_at(LOGITS)
    predicted = pd.DataFrame(moments(steepness, new))
    plateau = mu @ (np.abs(LOGITS) > PLATEAU)
    own = new[1:] * likelihood
    own = moments(steepness, own / own.sum(axis=1, keepdims=True))
    return SteepnessFit(
        new_stock=predicted.loc[0].to_dict(),
        cumulative=np.interp(EDGE_LOGITS, LOGITS, np.cumsum(new[0]) - new[0] / 2, left=0, right=1),
        parameters={"mu": _statistics(LOGITS, mu[0]), "tau": _statistics(taus, tau[0])},
        stocks=pd.DataFrame({"steepness": own["mean"], "steepness_sd": own["sd"]}),
        leave_one_out=predicted[1:].reset_index(drop=True),
        log_likelihood=np.array([np.interp(EDGE_LOGITS, LOGITS, row) for row in log_likelihood]),
        checks=_plateau_checks(plateau, priors),
        diagnostics={"plateau_share": plateau[0]},
    )

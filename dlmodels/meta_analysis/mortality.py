"""Natural mortality from maximum age (Hamel & Cope 2022)."""

import math

from dlmodels.base.lognormal import cv_of_log_sd
from dlmodels.meta_analysis.quantiles import quantiles
from dlmodels.meta_analysis.result import DerivedPrior
from dlmodels.meta_analysis.summary import Findings, prior_summary
from dlmodels.priors.distributions import LogNormal
from dlmodels.priors.evidence import mortality_from_age


def mortality_prior(max_age: float) -> DerivedPrior:
    """The lognormal prior on M, per year, with median 5.40 / `max_age` and log SD 0.31.

    Args:
        max_age: the greatest age, in years, that fish of the stock are known to reach.

    Raises:
        InputError: for an impossible age.
    """
    keys, warnings = mortality_from_age(max_age)
    prior = LogNormal(keys["median"], keys["log_sd"])
    mean = prior.median * math.exp(prior.log_sd**2 / 2)
    findings: Findings = {
        "max_age": float(max_age),
        "mean": mean,
        "sd": mean * cv_of_log_sd(prior.log_sd),
        "log_sd": prior.log_sd,
        **quantiles(prior),
    }
    arguments = [f"--max-age {float(max_age)}"]
    return DerivedPrior(
        prior_summary(
            "mortality", "natural_mortality", keys, findings, arguments=arguments, warnings=warnings
        )
    )

"""A fit's draws beside their priors."""

import pandas as pd

from dlmodels.methods import prior_checks
from dlmodels.methods.fit import Fit
from dlmodels.priors.distributions import Fixed
from dlmodels.priors.parameters import Values


def uncertain_draws(fit: Fit) -> Values:
    """The draws of each parameter that has a prior, those of an integrated q included."""
    draws, priors = fit.draws() | fit.parameters, fit.model.setup.priors
    return {name: draws[name] for name in priors if not isinstance(priors[name], Fixed)}


def normal_scores(fit: Fit) -> Values:
    """`uncertain_draws`, each on the scale on which its prior is standard normal."""
    return prior_checks.normal_scores(fit.model.setup.priors, uncertain_draws(fit))


def conflicts(fit: Fit) -> pd.DataFrame:
    """For each prior, how far the posterior has moved from it."""
    return prior_checks.conflicts(fit.model.setup.priors, uncertain_draws(fit))

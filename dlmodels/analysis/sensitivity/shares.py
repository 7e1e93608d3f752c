"""Where the uncertainty in each result comes from, by four measures."""

import itertools
import math

import numpy as np
import pandas as pd
from jaxtyping import Float
from numpy.polynomial.hermite_e import hermevander
from scipy.special import ndtri

from dlmodels.analysis.conflict import normal_scores
from dlmodels.analysis.index_residuals import leverages, observation_sd, standardised_residuals
from dlmodels.analysis.sensitivity.gradients import Gradients
from dlmodels.analysis.sensitivity.prior_effects import covariance, varying_outputs
from dlmodels.methods.catch_history import CATCH_SHOCKS
from dlmodels.methods.fit import Fit
from dlmodels.priors.parameters import Values

CATCH_ERROR = "catch_error"
INDEX_ERROR = "index_error"
_HIGHEST_DEGREE = 5
_DRAWS_PER_TERM = 20
_COLUMNS = [
    *("quantity", "source", "driven", "spread_elasticity", "spread_elasticity_se"),
    *("shapley", "first_order", "total", "linear", "explained"),
]


def variance_shares(inputs: Values, output: Float[np.ndarray, " draw"]) -> pd.DataFrame:
    """Shapley effects (Owen 2014; Song, Nelson & Staum 2016), and Sobol's two indices.

    All rest on Var(E[output | some inputs]), for every subset. It is the variance that a polynomial
    in their normal scores explains, which needs no new runs and no independence. Shapley effects
    sum to `explained`, that of all the inputs, even when rejection has made them dependent.
    """
    count, names = len(output), list(inputs)
    degree = _HIGHEST_DEGREE
    while degree > 1 and math.comb(len(names) + degree, degree) * _DRAWS_PER_TERM > count:
        degree -= 1
    bases = [
        hermevander(ndtri((pd.Series(values).rank().to_numpy() - 0.5) / count), degree)
        for values in inputs.values()
    ]
    every = itertools.product(range(degree + 1), repeat=len(names))
    powers = np.array([one for one in every if 0 < sum(one) <= degree])
    terms = math.prod(basis[:, column] for basis, column in zip(bases, powers.T, strict=True))
    terms = (terms - np.mean(terms, axis=0)) / np.std(terms, axis=0)
    gram = terms.T @ terms / count
    moments = terms.T @ (output - output.mean()) / count / output.std()

    explained = {}
    for known in itertools.product((False, True), repeat=len(names)):
        used = ~powers[:, ~np.array(known)].any(axis=1)
        fitted = moments[used] @ np.linalg.lstsq(gram[np.ix_(used, used)], moments[used])[0]
        explained[known] = 1 - (1 - fitted) * (count - 1) / (count - 1 - used.sum())
    rows = {}
    for place, name in enumerate(names):
        gains = {
            known: explained[*known[:place], True, *known[place + 1 :]] - value
            for known, value in explained.items()
            if not known[place]
        }
        weighted = (gain / math.comb(len(names) - 1, sum(known)) for known, gain in gains.items())
        rows[name] = {
            "shapley": sum(weighted) / len(names),
            "first_order": gains[min(gains)],
            "total": gains[max(gains)],
            "explained": explained[max(explained)],
        }
    return pd.DataFrame(rows).T.clip(0, 1)


def _of_output(fit: Fit, scores: Values, gradients: Gradients, name: str) -> pd.DataFrame:
    column, logs = fit.outputs.index(name), np.log(fit.outcome.quantities[name])
    slopes = {key: values[:, column] for key, values in gradients.parameters.items()}
    inputs = {key: fit.parameters[key] for key in scores if "[" not in key}
    linear = {
        key: np.mean(slopes[key] * values[: len(slopes[key])]) ** 2 * np.log(values).var()
        for key, values in inputs.items()
    }
    # The derivative of the log density with respect to the log of each source's spread. A prior is
    # widened on its normal scale, since its own SD does little once bounds cut it off.
    widening = {key: values**2 for key, values in scores.items()}
    weights = slopes[CATCH_SHOCKS].mean(axis=0) if CATCH_SHOCKS in slopes else np.zeros(1)
    if np.linalg.norm(weights) > 1e-8:
        # The yearly errors act almost wholly through one sum, whose prior is standard normal.
        inputs[CATCH_ERROR] = fit.parameters[CATCH_SHOCKS] @ weights / np.linalg.norm(weights)
        linear[CATCH_ERROR] = weights @ weights * inputs[CATCH_ERROR].var()
        widening[CATCH_ERROR] = inputs[CATCH_ERROR] ** 2
    if fit.model.forward.observations:
        widening = {key: value for key, value in widening.items() if "extra_sd" not in key}
        # A power on the likelihood (Kallioinen et al. 2024). A factor on the SDs would do the same
        # if they were known, but an estimated extra SD undoes it. This is the mean over q of the
        # deviance given q: the integrated likelihood would bring the prior on q with it.
        misfit = standardised_residuals(fit) ** 2 + leverages(fit)
        widening[INDEX_ERROR] = np.sum(misfit + 2 * np.log(observation_sd(fit)), axis=1)
    influence = (logs - logs.mean()) ** 2 / (2 * logs.var())
    table = pd.DataFrame(
        [covariance(influence, score, fit.repetition) for score in widening.values()],
        list(widening),
        ["spread_elasticity", "spread_elasticity_se"],
    )
    positive = table["spread_elasticity"].clip(lower=0)
    table["driven"] = positive / positive.sum()
    if inputs:
        table = table.join(variance_shares(inputs, logs))
        table["linear"] = pd.Series(linear) / sum(linear.values())
    return table.reset_index(names="source").assign(quantity=name).reindex(columns=_COLUMNS)


def uncertainty_shares(fit: Fit, gradients: Gradients) -> pd.DataFrame:
    """A row for each output and source, of the variance of the log of the output.

    `spread_elasticity` is the percent by which its SD grows when the source's does by one percent.
    In a linear normal model these sum to one, and without data they are the shares of variance.
    `driven` is the same, scaled to sum to one. `linear` is the delta method's share.
    """
    scores = normal_scores(fit)
    tables = [_of_output(fit, scores, gradients, name) for name in varying_outputs(fit)]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=_COLUMNS)

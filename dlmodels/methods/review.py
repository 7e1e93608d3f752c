"""The verdict on a fit that needs no refit, which `assess` and the analyses share."""

from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from dlmodels.base.random import random_stream
from dlmodels.methods import checks, prior_checks
from dlmodels.methods.fit import Fit
from dlmodels.methods.summary import CheckRow, FitDiagnostics
from dlmodels.observations.catalogue import OBSERVATION_TYPES
from dlmodels.observations.observation import Failure
from dlmodels.priors.parameters import Values


class Prediction(NamedTuple):
    """What the draws that have trajectories say of one table."""

    expected: Float[np.ndarray, "draw observation"]
    simulated: Float[np.ndarray, "draw observation"]


def predictions(fit: Fit, draws: Values) -> dict[str, Prediction]:
    """By the key of each table that was fitted. `draws` are the fit's own."""
    found = {}
    for kind, data in fit.model.forward.observations.items():
        generator = random_stream(fit.seed, OBSERVATION_TYPES[kind].stream)
        found[kind] = Prediction(*data.predict(generator, fit.outcome.predicted[kind], draws))
    return found


def reviewed(fit: Fit, draws: Values, predicted: dict[str, Prediction]) -> Fit:
    """With warnings of misfits, near extinction and piles on bounds. A gross misfit fails it."""
    model, diagnostics, warnings = fit.model, fit.diagnostics, list(fit.warnings)
    for kind, data in model.forward.observations.items():
        table, expected = model.stock.tables[kind], predicted[kind].expected
        verdict = OBSERVATION_TYPES[kind].review(table, data, expected, draws)
        warnings += verdict.warnings
        if verdict.failure:
            diagnostics = _failed(diagnostics, verdict.failure)
    if fit.outcome.series:
        warnings += checks.near_extinction(model.stock, fit.outcome.series)
    warnings += prior_checks.piles(model.setup.priors, draws)
    return fit._replace(diagnostics=diagnostics, warnings=warnings)


def _failed(diagnostics: FitDiagnostics, failure: Failure) -> FitDiagnostics:
    label, value, most, message = failure
    check = CheckRow(label=label, value=value, bound="at most", threshold=most, passed=False)
    rows = [*diagnostics["checks"], check]
    return {**diagnostics, "converged": False, "checks": rows, "failure": message}

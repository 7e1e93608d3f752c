"""The percent change in each result for a percent change in each input, over the draws."""

import numpy as np
import pandas as pd
from jaxtyping import Float

from dlmodels.analysis.sensitivity.gradients import Gradients, Slopes
from dlmodels.analysis.sensitivity.life_inputs import Direction
from dlmodels.methods.fit import Fit
from dlmodels.methods.model import Model, run_draws
from dlmodels.priors.distributions import Fixed
from dlmodels.results.summary import float_statistics


def _rows(fit: Fit, slopes: Slopes, *, held: bool, **labels: object) -> list[dict[str, object]]:
    """A row for each output. A `held` input is the same in every draw.

    Changing such an input also changes each draw's likelihood, and so its posterior weight. The
    derivative of the mean log output then gains its covariance with that change. Draws that newly
    survive, or cease to, are not counted.
    """
    rows = []
    for column, name in enumerate(fit.outputs):
        known = np.isfinite(slopes[:, column])
        own, logs = slopes[known, column], np.log(fit.outcome.quantities[name][known])
        figures = float_statistics(own)
        reweighing = np.mean((logs - logs.mean()) * slopes[known, -1]) if held else np.nan
        figures["reweighed"] = figures["mean"] + reweighing
        rows.append({"quantity": name, **labels, **figures, "draws": len(own)})
    return rows


def _results(fit: Fit, model: Model) -> Float[np.ndarray, "draw result"]:
    outcome = run_draws(model, fit.parameters)
    logs = [np.log(outcome.quantities[name]) for name in fit.outputs]
    return np.column_stack([*logs, outcome.log_likelihoods().sum(axis=1)])


def _age_slopes(fit: Fit, key: str) -> Slopes:
    """An age is whole, so this is the arc elasticity from a year younger to a year older."""
    stock = fit.model.stock
    age = getattr(stock.sections.biology, key)
    ages = max(age - 1, 1), min(age + 1, 200)
    younger, older = (
        _results(fit, Model(stock.replace(biology={key: one}), fit.model.method)) for one in ages
    )
    return (older - younger) / np.log(ages[1] / ages[0])


def input_elasticities(fit: Fit, gradients: Gradients, directions: list[Direction]) -> pd.DataFrame:
    """For the parameters of the population, and its life history."""
    rows = []
    for name in [name for name in fit.model.setup.parameters if "[" not in name]:
        slopes = gradients.parameters[name] * fit.parameters[name][:, None]
        fixed = isinstance(fit.model.setup.priors[name], Fixed)
        rows += _rows(fit, slopes, held=fixed, input=name, kind="parameter")
    life = {one.name: gradients.life_history[..., place] for place, one in enumerate(directions)}
    for key in fit.model.setup.traits.whole_biology:
        if np.isfinite(slopes := _age_slopes(fit, key)).any():
            life[key] = slopes
    for name, slopes in life.items():
        rows += _rows(fit, slopes, held=True, input=name, kind="life_history")
    rows += _rows(fit, gradients.catch.sum(axis=-1), held=True, input="all_catch", kind="catch")
    return _by_output(fit, rows)


def catch_elasticities(fit: Fit, gradients: Gradients) -> pd.DataFrame:
    """For each year's catch, of all fleets together."""
    rows = []
    for place, year in enumerate(fit.model.stock.catch_by_fleet.index):
        rows += _rows(fit, gradients.catch[..., place], held=True, year=year)
    return _by_output(fit, rows)


def _by_output(fit: Fit, rows: list[dict[str, object]]) -> pd.DataFrame:
    return pd.DataFrame(sorted(rows, key=lambda row: fit.outputs.index(str(row["quantity"]))))

"""Choosing the state-space models that a request asks for, and fitting them."""

from dlmodels.base.errors import InputError
from dlmodels.forecasting.data import LEAST_YEARS, Cutoff, ForecastData
from dlmodels.forecasting.names import DEFAULT_MEMBERS, USES_CATCH
from dlmodels.forecasting.reading import read_data
from dlmodels.forecasting.request import Request
from dlmodels.forecasting.state_space.fitting import Fit, fit_models
from dlmodels.forecasting.state_space.pooling import pool
from dlmodels.forecasting.state_space.priors import kind_of, resolve_priors
from dlmodels.stock.stock import no_catch_error


def lacks_catch(data: ForecastData) -> InputError | None:
    """Why the models that use catch cannot run, if they cannot."""
    if data.catch is None:
        return no_catch_error(data.settings.source)
    fished = data.catch.index[data.catch > 0].intersection(data.observations["year"])
    if len(fished) < LEAST_YEARS:
        return data.settings.error(
            "catch",
            f"only {len(fished)} year(s) have both a catch and a survey, and a model that uses "
            f"catch needs {LEAST_YEARS}. Extend the catch, or choose another model.",
        )
    return None


def _fit_similar(
    request: Request, models: list[str], cutoff: Cutoff | None, workers: int | None
) -> tuple[list[Fit], list[str]]:
    """Each similar stock is fitted by the same models, whatever its own file asks for."""
    fits, notes = [], []
    for stock in request.similar:
        try:
            data = read_data(stock, cutoff)
        except InputError:
            notes.append(f"The similar stock '{stock.name}' had too few years to be used.")
            continue
        able = [name for name in models if name not in USES_CATCH or not lacks_catch(data)]
        priors = [resolve_priors(data, name) for name in able]
        for fit in fit_models(data, priors, request.samplers, request.seed, workers):
            if fit.diagnostics["converged"]:
                fits.append(fit)
            else:
                notes.append(f"Left out of the pooled priors: {stock.name}. {fit.warnings[0]}")
    return fits, notes


def fit_members(
    request: Request, data: ForecastData, cutoff: Cutoff | None = None, workers: int | None = None
) -> tuple[list[Fit], list[str]]:
    """The fits to `data`, with the similar stocks as they were at `cutoff`; and notes.

    The default choice leaves out any model that lacks its catch. It needs float64.
    """
    models, problem = list(request.models.names), lacks_catch(data)
    if request.models.is_default:
        models = [name for name in DEFAULT_MEMBERS if not (problem and name in USES_CATCH)]
    elif problem and set(models) & set(USES_CATCH):
        raise problem
    priors = [resolve_priors(data, name) for name in models]
    similar, notes = _fit_similar(request, models, cutoff, workers)
    if similar:
        priors = [pool(own, data.settings, similar) for own in priors]
    used = {kind_of(name) for own in priors for name in own.priors}
    for name in sorted(data.settings.keys.priors.given().keys() - used):
        notes.append(f"No model here uses the prior forecast.priors.{name}.")
    if any(item.age is not None for item in [*data.jumps, *data.shifts]):
        notes.append("Only the age model uses an intervention's age; here it is the whole stock's.")
    if request.models.is_default and data.catch is not None and problem:
        notes.append(f"The catch is not used. {problem}")
    return fit_models(data, priors, request.samplers, request.seed, workers), notes

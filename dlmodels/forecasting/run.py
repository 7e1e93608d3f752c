"""One call from a stock to its forecast: read, fit, project and summarise."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import jax
import numpy as np
import pandas as pd

from dlmodels.base.progress import progress_bar
from dlmodels.forecasting.ages.fitting import fit_ages
from dlmodels.forecasting.ages.forecast import AgeForecast
from dlmodels.forecasting.ages.reading import AgeData, read_age_data, revisions
from dlmodels.forecasting.data import ForecastData
from dlmodels.forecasting.projection import Projection
from dlmodels.forecasting.reading import read_data
from dlmodels.forecasting.request import Request, StockSource, make_request
from dlmodels.forecasting.result import Forecast
from dlmodels.forecasting.state import State, similar_files
from dlmodels.forecasting.state_space.ensemble import EnsembleForecast
from dlmodels.forecasting.state_space.members import fit_members
from dlmodels.forecasting.summaries.ages import summarise_ages
from dlmodels.forecasting.summaries.common import threshold_units
from dlmodels.forecasting.summaries.members import summarise_members
from dlmodels.forecasting.summary import ForecastSummary

if TYPE_CHECKING:
    from inference import Sampler

Catches = Sequence[float | Sequence[float]]


def _conclude(
    projection: Projection[Any],
    summary: ForecastSummary,
    tables: dict[str, pd.DataFrame],
    state: State,
) -> Forecast:
    """The result. Its stock takes the arguments, and the units of any threshold, to be saved."""
    settings = projection.data.settings
    if settings.keys.threshold is not None:
        settings = settings.with_keys(threshold_in=threshold_units(projection))
    summary["warnings"] = list(dict.fromkeys([*summary["warnings"], *state.notes]))
    notes = list(dict.fromkeys([*state.notes, *state.stock.notes]))
    state = replace(state, stock=settings.written_into(state.stock), notes=notes)
    return Forecast(summary, tables, state)


def forecast_members(
    data: ForecastData,
    state: State,
    years: int,
    seed: int,
    by_default: bool,
    log_weights: Sequence[np.ndarray] | None = None,
) -> Forecast:
    """Project the state's fits from `data`, and summarise them. It needs float64."""
    ahead = data.option_years(years)
    projection = EnsembleForecast(data, state.fits, ahead, seed, by_default, log_weights)
    summary, tables = summarise_members(projection, state.refit_command(years, seed))
    return _conclude(projection, summary, tables, state)


def forecast_ages(data: AgeData, state: State, years: int, seed: int) -> Forecast:
    """Fit, project and summarise the age model. It needs float64."""
    fit = fit_ages(data, state.revisions)
    projection = AgeForecast(fit, data.option_years(years), seed)
    summary, tables = summarise_ages(projection, state.refit_command(years, seed))
    draws = projection.spawning_biomass(data.last_observed)
    return _conclude(projection, summary, tables, replace(state, spawning_biomass=draws))


def _from_surveys(request: Request, state: State) -> Forecast:
    data = read_data(request.stock, settings=request.settings)
    fits, notes = fit_members(request, data)
    state = replace(state, series=data.series, fits=fits, notes=notes)
    return forecast_members(data, state, request.years, request.seed, request.models.is_default)


def _from_ages(request: Request, state: State) -> Forecast:
    data = read_age_data(request.stock, request.settings)
    similar = [revisions(stock.tables) for stock in request.similar]
    state = replace(state, series=data.series, revisions=similar)
    return forecast_ages(data, state, request.years, request.seed)


def forecast(
    stock: StockSource,
    years: int = 3,
    *,
    model: str | Sequence[str] | None = None,
    catches: Catches | None = None,
    risk: float | None = None,
    threshold: float | None = None,
    similar: Sequence[StockSource] = (),
    sampler: "str | Sampler | None" = None,
    draws: int | None = None,
    seed: int = 0,
    progress: bool = False,
) -> Forecast:
    """Forecast a stock's surveys and biomass, and the risks of catch options.

    Args:
        stock: a `Stock` or a stock file. It needs indices, or numbers at age.
        years: how many, after the last with a survey or a catch.
        model: "combination", the default; "level", "trend", "catch", "production" or "gp"; or a
            list of those five to combine; or "age", the default if there are numbers at age. This
            and the next three replace keys of `[forecast]`.
        catches: the options, each a yearly catch or a list of catches by year. Empty for none.
        risk: the chance, of decline or of ending under the threshold, to find the catch for.
        threshold: in the units of the forecast's biomass. The default is its lowest past value.
        similar: other stocks, from which the priors are pooled or, for "age", the bias is judged.
        sampler: "ais", "smc" or "nuts", or a sampler from `inference`. The default is AIS, and
            SMC wherever that fails its checks.
        draws: of the parameters of each model.
        seed: the same seed, inputs, version and device give the same result.
        progress: show progress on standard error.

    Raises:
        InputError: for bad input. A fit that fails its checks is flagged in the summary instead.
    """
    advice = {"catches": catches, "risk": risk, "threshold": threshold}
    request = make_request(stock, years, model, similar, sampler, draws, seed, **advice)
    state = State(request.stock, partial(similar_files, request.similar), request.flags())
    run = _from_ages if request.models.uses_ages else _from_surveys
    with progress_bar("Fitting", None, progress), jax.enable_x64(True):
        return run(request, state)

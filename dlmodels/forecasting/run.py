"""One call from a stock to its forecast."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import jax

from dlmodels.base.progress import progress_bar
from dlmodels.forecasting.ages.forecast import AgeForecast
from dlmodels.forecasting.data import read_data, uses_ages
from dlmodels.forecasting.request import StockSource, make_request
from dlmodels.forecasting.result import Forecast
from dlmodels.forecasting.rules import apply_rules
from dlmodels.forecasting.state import State
from dlmodels.forecasting.state_space.ensemble import EnsembleForecast
from dlmodels.forecasting.summaries.ages import summarise_ages
from dlmodels.forecasting.summaries.common import threshold_units
from dlmodels.forecasting.summaries.members import summarise_members
from dlmodels.forecasting.summaries.options import AnyOutlook
from dlmodels.stock.stock import Stock
from dlmodels.stock.validation import validate_settings

if TYPE_CHECKING:
    from inference import Sampler

Catches = Sequence[float | Sequence[float]]


def with_advice(stock: Stock, **given: Any) -> Stock:
    """The stock with the arguments that were given in place of its [forecast] keys."""
    given = {key: value for key, value in given.items() if value is not None}
    validate_settings({"forecast": given}, "The arguments")
    # A new threshold is in the units of this forecast, whatever the file's was in.
    return stock.replace(forecast=given | ({"threshold_in": None} if "threshold" in given else {}))


def conclude(outlook: AnyOutlook, state: State, years: int) -> Forecast:
    """The result, with the units of any threshold written into its stock. It needs float64."""
    draws = None
    if isinstance(outlook, AgeForecast):
        summary, tables = summarise_ages(outlook)
        draws = {
            row["year"]: outlook.biomass(outlook.paths, row["year"]) for row in summary["biomass"]
        }
    else:
        summary, tables = summarise_members(outlook)
    stock = state.stock
    if "threshold" in outlook.record.keys:
        stock = stock.replace(forecast={"threshold_in": threshold_units(outlook)})
    summary["warnings"] = list(dict.fromkeys([*summary["warnings"], *state.notes]))
    summary |= {"command": state.refit_command(years, outlook.seed), "update": None}
    state = replace(state, stock=stock, notes=list(dict.fromkeys([*state.notes, *stock.notes])))
    return Forecast(summary, tables, replace(state, spawning_biomass=draws))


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
    request = make_request(stock, years, model, similar, sampler, draws, seed)
    stock = with_advice(request.stock, catches=catches, risk=risk, threshold=threshold)
    record = read_data(stock)
    apply_rules(record)  # bad settings are refused before the slow part
    state = State(stock, record.series, [], request.similar_files(), request.flags())
    with progress_bar("Fitting", None, progress), jax.enable_x64(True):
        if uses_ages(stock):
            state = replace(state, revisions=request.revisions())
            ages = AgeForecast(record, request.years, request.seed, state.revisions)
            return conclude(ages, state, request.years)
        fits, notes = request.fit(record)
        outlook = EnsembleForecast(record, fits, record.option_years(request.years), request.seed)
        return conclude(outlook, replace(state, fits=fits, notes=notes), request.years)

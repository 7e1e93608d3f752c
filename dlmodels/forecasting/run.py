"""One call from a stock to its forecast."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import jax

from dlmodels.forecasting.outlook import Outlook
from dlmodels.forecasting.record import Record, read_record
from dlmodels.forecasting.request import StockSource, make_request
from dlmodels.forecasting.result import Forecast
from dlmodels.forecasting.rules import apply_rules
from dlmodels.forecasting.state import State
from dlmodels.forecasting.summarising import summarise_outlook
from dlmodels.progress import progress_bar
from dlmodels.settings import validate_settings
from dlmodels.stock import Stock

if TYPE_CHECKING:
    from inference import Sampler

Catches = Sequence[float | Sequence[float]]


def with_advice(stock: Stock, **given: Any) -> Stock:
    """The stock with the arguments that were given in place of its [forecast] keys."""
    given = {key: value for key, value in given.items() if value is not None}
    validate_settings({"forecast": given}, "The arguments")
    return stock.replace(forecast=given)


def option_years(record: Record, count: int) -> range:
    """The years whose catch is still to be chosen."""
    return range(record.last_year + 1, record.last_year + 1 + count)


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
        stock: a `Stock` or a stock file. It needs indices.
        years: how many, after the last with a survey or a catch.
        model: "combination", the default; "level", "trend", "catch", "production" or "gp"; or a
            list of those five to combine. This and the next three replace keys of `[forecast]`.
        catches: the options, each a yearly catch or a list of catches by year.
        risk: the chance, of decline or of ending under the threshold, to find the catch for.
        threshold: in the units of the forecast's biomass. The default is its lowest past value.
        similar: other stocks, from which the priors are pooled.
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
    record = read_record(stock)
    apply_rules(record)  # bad settings are refused before the slow part
    with progress_bar("Fitting", None, progress), jax.enable_x64(True):
        fits, notes = request.fit(record)
        outlook = Outlook(record, fits, option_years(record, request.years), request.seed)
        summary, tables = summarise_outlook(outlook)
    summary["warnings"] += notes
    state = State(stock, record.series, fits, request.similar_files(), request.flags())
    summary |= {"command": state.refit_command(request.years, request.seed), "update": None}
    return Forecast(summary, tables, state)

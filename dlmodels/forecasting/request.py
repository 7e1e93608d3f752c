"""The arguments that forecasts and hindcasts share, checked, and the fits that they ask for."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeAlias

import inference
from dlmodels.base.errors import InputError, require_choice, require_whole
from dlmodels.forecasting.ages.bias import revisions
from dlmodels.forecasting.data import (
    Cutoff,
    ForecastData,
    lacks_catch,
    model_words,
    read_data,
    uses_ages,
)
from dlmodels.forecasting.names import DEFAULT_MEMBERS, MODEL_TITLES, USES_CATCH
from dlmodels.forecasting.state_space.fitting import Fit, fit_models
from dlmodels.forecasting.state_space.pooling import pool
from dlmodels.forecasting.state_space.priors import assume
from dlmodels.methods.sampling import TRIED_BY_DEFAULT, choose_sampler
from dlmodels.stock.file import forecast_inputs, read_stock
from dlmodels.stock.stock import Stock

if TYPE_CHECKING:
    from inference import Sampler

StockSource: TypeAlias = Stock | str | os.PathLike[str]
MOST_YEARS = 20
SAMPLERS: dict[str, Any] = {
    "ais": inference.AIS(draws=4000),
    "smc": inference.SMC(draws=4000, most_moves=150),
    "nuts": inference.NUTS(draws=4000, warmup=300),
}


@dataclass(frozen=True, eq=False)
class Request:
    """What to fit, and how."""

    stock: Stock
    years: int
    models: tuple[str, ...] | None
    """None for the default combination."""
    similar: list[Stock]
    samplers: dict[str, "Sampler"]
    """By name. Each is used only if those before it fail their checks."""
    seed: int

    def members(self, record: ForecastData) -> list[str]:
        """The models to fit. The default leaves out any that lack their catch."""
        problem = lacks_catch(record)
        if self.models is None:
            return [name for name in DEFAULT_MEMBERS if not (problem and name in USES_CATCH)]
        if problem and set(self.models) & set(USES_CATCH):
            raise problem
        return list(self.models)

    def _similar_fits(
        self, models: list[str], cut: Cutoff | None, workers: int | None
    ) -> tuple[list[Fit], list[str]]:
        fits, notes = [], []
        for stock in self.similar:
            try:
                record = read_data(_by_index(stock), cut)
            except InputError:
                notes.append(f"The similar stock '{stock.name}' had too few years to be used.")
                continue
            able = [name for name in models if name not in USES_CATCH or not lacks_catch(record)]
            assumed = [assume(record, name, {}) for name in able]
            for fit in fit_models(record, assumed, self.samplers, self.seed, workers):
                if fit.diagnostics["converged"]:
                    fits.append(fit)
                else:
                    notes.append(f"Left out of the pooled priors: {stock.name}. {fit.warnings[0]}")
        return fits, notes

    def fit(
        self, record: ForecastData, cut: Cutoff | None = None, workers: int | None = None
    ) -> tuple[list[Fit], list[str]]:
        """Fit `record`, with the similar stocks as they were at `cut`. It needs float64."""
        models = self.members(record)
        for name in models:  # bad priors are refused before the slow part
            assume(record, name, {})
        others, notes = self._similar_fits(models, cut, workers)
        assumed = [
            assume(record, name, pool([fit for fit in others if fit.assumed.model == name]))
            for name in models
        ]
        used = {name.split("[")[0] for one in assumed for name in one.priors}
        for name in sorted(record.keys.get("priors", {}).keys() - used):
            notes.append(f"No model here uses the prior forecast.priors.{name}.")
        if any("age" in item for item in record.interventions):
            notes.append(
                "Only the age model uses an intervention's age; here it is the whole stock's."
            )
        if self.models is None and record.catch is not None and (problem := lacks_catch(record)):
            notes.append(f"The catch is not used. {problem}")
        return fit_models(record, assumed, self.samplers, self.seed, workers), notes

    def revisions(self, cut: Cutoff | None = None) -> list[list[float]]:
        """Those of each similar stock, for the age model."""
        return [revisions(stock, cut) for stock in self.similar]

    def similar_files(self) -> dict[str, str]:
        """The files of the similar stocks, as an output folder holds them."""
        return {
            name: text
            for number, stock in enumerate(self.similar, start=1)
            for name, text in forecast_inputs(stock, f"inputs/similar{number}").items()
        }

    def flags(self) -> str:
        """The flags for the sampler and the similar stocks, to repeat this from its folder."""
        (name, sampler), *others = self.samplers.items()
        words = [] if uses_ages(self.stock) else [f" --draws {sampler.draws}"]
        words += [f" --sampler {name}"] * (name in SAMPLERS and not others)
        words += [f" --similar inputs/similar{n + 1}/stock.toml" for n in range(len(self.similar))]
        return "".join(words)


def _as_stock(source: StockSource, name: str) -> Stock:
    if not isinstance(source, Stock | str | os.PathLike):
        raise InputError(f"{name}: got {type(source).__name__}. Give a Stock or a stock file.")
    return source if isinstance(source, Stock) else read_stock(source)


def _models(stock: Stock, place: str) -> tuple[str, ...] | None:
    words = model_words(stock)
    names = tuple(dict.fromkeys(require_choice(place, word, MODEL_TITLES) for word in words))
    for name in [name for name in ("combination", "age") if name in names and len(names) > 1]:
        raise InputError(f"{place}: '{name}' cannot be combined with other models. Give it alone.")
    return None if names == ("combination",) else names


def _samplers(sampler: "str | Sampler | None", draws: int | None) -> dict[str, "Sampler"]:
    if sampler is not None and not isinstance(sampler, str):
        return dict([choose_sampler(sampler, draws)])
    names = [require_choice("sampler", sampler, SAMPLERS)] if sampler else TRIED_BY_DEFAULT
    if draws is None:
        return {name: SAMPLERS[name] for name in names}
    require_whole("draws", draws, 1000, 100_000)
    return {name: replace(SAMPLERS[name], draws=int(draws)) for name in names}


def _check_similar(stock: Stock, others: list[Stock]) -> None:
    key = "assessments" if uses_ages(stock) else "indices"
    seen = [stock.tables.get(key)]
    for other in others:
        if not uses_ages(stock):
            read_data(_by_index(other))
        elif not revisions(other, None):
            raise other.error(key, "to show revisions it needs two vintages or more. Add them.")
        if any(other.tables[key].equals(table) for table in seen):
            raise other.error(key, "these would count twice. Name each similar stock once.")
        seen.append(other.tables[key])


def _by_index(stock: Stock) -> Stock:
    """A similar stock is fitted by the same models, whatever its own file asks for."""
    return stock.replace(forecast={"model": "combination"})


def make_request(
    source: StockSource,
    years: int,
    model: str | Sequence[str] | None,
    similar: Sequence[StockSource],
    sampler: "str | Sampler | None",
    draws: int | None,
    seed: int,
) -> Request:
    """Check the arguments. `model` is written into the stock, so that its saved copy reruns."""
    require_whole("years", years, 1, MOST_YEARS)
    require_whole("seed", seed, 0)
    stock, place = _as_stock(source, "stock"), "model"
    if model:
        stock = stock.replace(forecast={"model": model})
    else:
        place = f"{stock.source}, forecast.model"
    sources = [similar] if isinstance(similar, Stock | str | os.PathLike) else similar
    others = [_as_stock(one, "similar") for one in sources]
    models = _models(stock, place)
    _check_similar(stock, others)
    if uses_ages(stock) and (sampler or draws):
        raise InputError("sampler, draws: the age model uses a Kalman update. Leave them out.")
    return Request(stock, int(years), models, others, _samplers(sampler, draws), int(seed))

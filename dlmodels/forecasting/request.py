"""The arguments that forecasts and hindcasts share, checked."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import inference
from dlmodels.base.errors import InputError, require_choice, require_whole
from dlmodels.forecasting.ages.reading import revisions
from dlmodels.forecasting.reading import read_data
from dlmodels.forecasting.rules import check_rules
from dlmodels.forecasting.settings import (
    ForecastSettings,
    ModelChoice,
    choose_models,
    read_settings,
)
from dlmodels.methods.sampling import TRIED_BY_DEFAULT, choose_sampler
from dlmodels.stock.file import read_stock
from dlmodels.stock.stock import Stock

if TYPE_CHECKING:
    from inference import Sampler

StockSource: TypeAlias = Stock | str | os.PathLike[str]
SAMPLERS: dict[str, Callable[..., "Sampler"]] = {
    "ais": inference.AIS,
    "smc": partial(inference.SMC, most_moves=150),
    "nuts": partial(inference.NUTS, warmup=300),
}
_DRAWS = 4000
_MOST_YEARS = 20


@dataclass(frozen=True, eq=False)
class Request:
    """What to fit, and how."""

    stock: Stock
    settings: ForecastSettings
    models: ModelChoice
    years: int
    similar: list[Stock]
    samplers: dict[str, "Sampler"]
    """By name. Each is used only if those before it fail their checks."""
    seed: int

    def flags(self) -> str:
        """The flags for the sampler and the similar stocks, to repeat this from its folder."""
        (name, sampler), *others = self.samplers.items()
        flags = "" if self.models.uses_ages else f" --draws {sampler.draws}"
        if name in SAMPLERS and not others:
            flags += f" --sampler {name}"
        for number in range(1, len(self.similar) + 1):
            flags += f" --similar inputs/similar{number}/stock.toml"
        return flags


def require_years_and_seed(years: int, seed: int) -> tuple[int, int]:
    require_whole("years", years, 1, _MOST_YEARS)
    require_whole("seed", seed, 0)
    return int(years), int(seed)


def _as_stock(source: StockSource, name: str) -> Stock:
    if not isinstance(source, Stock | str | os.PathLike):
        raise InputError(f"{name}: got {type(source).__name__}. Give a Stock or a stock file.")
    return source if isinstance(source, Stock) else read_stock(source)


def _samplers(sampler: "str | Sampler | None", draws: int | None) -> dict[str, "Sampler"]:
    if sampler is not None and not isinstance(sampler, str):
        return dict([choose_sampler(sampler, draws)])
    names = [require_choice("sampler", sampler, SAMPLERS)] if sampler else TRIED_BY_DEFAULT
    if draws is None:
        return {name: SAMPLERS[name](draws=_DRAWS) for name in names}
    require_whole("draws", draws, 1000, 100_000)
    return {name: SAMPLERS[name](draws=int(draws)) for name in names}


def _check_similar(stock: Stock, others: list[Stock], models: ModelChoice) -> None:
    key = "assessments" if models.uses_ages else "indices"
    seen = [stock.tables.get(key)]
    for other in others:
        if not models.uses_ages:
            read_data(other)
        elif not revisions(other.tables):
            raise other.error(key, "to show revisions it needs two vintages or more. Add them.")
        if any(other.tables[key].equals(table) for table in seen):
            raise other.error(key, "these would count twice. Name each similar stock once.")
        seen.append(other.tables[key])


def make_request(
    source: StockSource,
    years: int,
    model: str | Sequence[str] | None,
    similar: Sequence[StockSource],
    sampler: "str | Sampler | None",
    draws: int | None,
    seed: int,
    **advice: Any,
) -> Request:
    """Check the arguments. `model` and any `advice` take the place of keys of [forecast]."""
    years, seed = require_years_and_seed(years, seed)
    stock = _as_stock(source, "stock")
    settings = read_settings(stock).with_arguments(stock.source, model=model or None)
    sources = [similar] if isinstance(similar, Stock | str | os.PathLike) else similar
    others = [_as_stock(one, "similar") for one in sources]
    place = "model" if model else f"{stock.source}, forecast.model"
    models = choose_models(stock, settings.keys.model, place)
    _check_similar(stock, others, models)
    if models.uses_ages and (sampler or draws):
        raise InputError("sampler, draws: the age model uses a Kalman update. Leave them out.")
    samplers = _samplers(sampler, draws)
    settings = settings.with_arguments("The arguments", **advice)
    check_rules(settings)
    return Request(stock, settings, models, years, others, samplers, seed)

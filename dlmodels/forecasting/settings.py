"""A forecast's settings: the stock's keys, with the arguments of the call in their place."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self, TypeVar

from dlmodels.base.errors import InputError, require_choice
from dlmodels.forecasting.names import MODEL_TITLES
from dlmodels.settings.forecast import CovariateKeys, ForecastKeys
from dlmodels.stock.keys import IndexKeys, Priors
from dlmodels.stock.stock import Stock
from dlmodels.stock.validation import validate_settings

Value = TypeVar("Value")

_DEFAULT_RISK = 0.5


def given_or(given: Value | None, default: Value) -> Value:
    """A key's value, which may be zero, or its default if it is absent."""
    return default if given is None else given


@dataclass(frozen=True, eq=False)
class ForecastSettings:
    """The parts of a stock file that a forecast uses, and the file's name for errors."""

    source: str
    name: str
    units: str
    description: str | None
    keys: ForecastKeys
    """The [forecast] section."""
    priors: Priors
    """The [priors] section, which assessments use too."""
    indices: Mapping[str, IndexKeys]

    @property
    def risk(self) -> float:
        """The chance that the advised catch is to meet."""
        return given_or(self.keys.risk, _DEFAULT_RISK)

    def index(self, name: str) -> IndexKeys:
        return self.indices.get(name, IndexKeys())

    def covariate(self, name: str) -> CovariateKeys:
        return self.keys.covariate.get(name, CovariateKeys())

    def error(self, key: str, problem: str) -> InputError:
        return InputError(f"{self.source}, {key}: {problem}")

    def with_keys(self, **checked: Any) -> Self:
        """With other values, already valid, for some keys of [forecast]."""
        return replace(self, keys=self.keys.model_copy(update=checked))

    def with_arguments(self, source: str, **arguments: Any) -> Self:
        """With those that are not None in place of their keys. An error names `source`."""
        given = {key: value for key, value in arguments.items() if value is not None}
        keys = validate_settings({"forecast": given}, source).forecast
        checked = {key: getattr(keys, key) for key in given}
        if "threshold" in given:  # it is in the units of this forecast, whatever the file's was in
            checked["threshold_in"] = None
        return self.with_keys(**checked)

    def written_into(self, stock: Stock) -> Stock:
        """The stock to save, which repeats this forecast with no arguments."""
        return stock.replace(forecast=dict.fromkeys(ForecastKeys.model_fields) | self.keys.given())


def read_settings(stock: Stock) -> ForecastSettings:
    """Those of the stock's own file."""
    file = stock.sections
    return ForecastSettings(
        stock.source,
        file.name,
        file.units,
        file.description,
        file.forecast,
        file.priors,
        file.index,
    )


class ModelChoice(NamedTuple):
    """The `model` key, parsed."""

    names: tuple[str, ...]

    @property
    def uses_ages(self) -> bool:
        return self.names == ("age",)

    @property
    def is_default(self) -> bool:
        """Whether the choice of state-space models is left to the package."""
        return self.names == ("combination",)


def choose_models(stock: Stock, given: str | list[str] | None, place: str) -> ModelChoice:
    """The models that are `given` at `place`. With numbers at age, the default is the age model."""
    if given is None:
        given = "age" if "numbers_at_age" in stock.tables else "combination"
    words = [given] if isinstance(given, str) else given
    names = tuple(dict.fromkeys(require_choice(place, word, MODEL_TITLES) for word in words))
    for name in ("combination", "age"):
        if name in names and len(names) > 1:
            raise InputError(
                f"{place}: '{name}' cannot be combined with other models. Give it alone."
            )
    return ModelChoice(names)

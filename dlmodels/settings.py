"""The keys of the stock file, and the types of their values."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from dlmodels.errors import InputError, suggestion

STOCK_FORMAT = 1


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


Whole = Annotated[int, BeforeValidator(_whole)]


class Section(BaseModel):
    """A table of the stock file. A key that is absent stays None, so defaults can be listed."""

    model_config = ConfigDict(strict=True, frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, keys: Any) -> Any:
        for key in keys if isinstance(keys, dict) else ():
            if key not in cls.model_fields:
                raise ValueError(f"unknown key '{key}'. {_where_it_belongs(str(key), cls)}")
        return keys

    def given(self) -> dict[str, Any]:
        """The keys that were set, as plain values."""
        return {
            key: value for key, value in self.model_dump(exclude_none=True).items() if value != {}
        }


class PriorKeys(Section):
    """One prior. Which keys go together is checked when the distribution is built."""

    dist: str | None = None
    value: float | None = None
    mean: float | None = None
    median: float | None = None
    sd: float | None = None
    log_sd: float | None = None
    lower: float | None = None
    upper: float | None = None

    @model_validator(mode="before")
    @classmethod
    def _bare_number(cls, keys: Any) -> Any:
        if isinstance(keys, dict):
            return keys
        if isinstance(keys, int | float) and not isinstance(keys, bool):
            return {"value": keys}
        raise ValueError(
            f"got {keys!r}. Give a number without quotes, or a table such as "
            '{ dist = "lognormal", mean = 0.1, log_sd = 0.4 }.'
        )


class StatusKeys(PriorKeys):
    year: Whole | None = None


class Priors(Section):
    natural_mortality: PriorKeys | None = None
    fmsy_over_m: PriorKeys | None = None
    bmsy_over_b0: PriorKeys | None = None
    status: StatusKeys | None = None
    initial_status: PriorKeys | None = None
    extra_sd: PriorKeys | None = None


class IndexPriors(Section):
    extra_sd: PriorKeys | None = None
    q: PriorKeys | None = None


class Biology(Section):
    age_at_maturity: Annotated[Whole, Field(ge=1, le=200)] | None = None
    flatfish: bool | None = None


class ModelOptions(Section):
    mortality_correction: bool | None = None
    dcac_years: Annotated[list[Whole], Field(min_length=2, max_length=2)] | None = None


class Advice(Section):
    cap_ofl_at_msy: bool | None = None


class CatchError(Section):
    log_sd: dict[str, Annotated[float, Field(ge=0, le=2)]] | Annotated[float, Field(ge=0, le=2)]
    correlation: Annotated[float, Field(ge=0, le=1)]


class Settings(Section):
    """Everything in a stock file but the tables."""

    format: Whole = STOCK_FORMAT
    name: Annotated[str, Field(min_length=1)] = "Stock"
    units: str = ""
    description: str | None = None
    biology: Biology = Biology.model_construct()
    priors: Priors = Priors.model_construct()
    model: ModelOptions = ModelOptions.model_construct()
    advice: Advice = Advice.model_construct()
    catch_error: CatchError | None = None
    index: dict[str, IndexPriors] = {}


_TOP_LEVEL = [*Settings.model_fields, "catch", "indices"]
_SECTIONS: dict[str, type[Section]] = {
    "biology": Biology,
    "priors": Priors,
    "model": ModelOptions,
    "advice": Advice,
    "index.NAME": IndexPriors,
    "catch_error": CatchError,
}


def _where_it_belongs(key: str, found_in: type[Section]) -> str:
    for name, section in _SECTIONS.items():
        if key in section.model_fields:
            return f"Move it under [{name}]."
    if key in _TOP_LEVEL:
        return "Move it to the top of the file, above the first [section]."
    return suggestion(key, _TOP_LEVEL if found_in is Settings else found_in.model_fields)


def _plain(value: Any) -> Any:
    """Python's own types in place of the NumPy scalars and tuples that scripts tend to pass."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def validate_settings(keys: Mapping[str, Any], source: str) -> Settings:
    """Check `keys`, raising one InputError that names `source` and the first bad key."""
    version = keys.get("format")
    if isinstance(version, int) and version != STOCK_FORMAT:
        raise InputError(
            f"{source}: this is format {version}, and this release reads format {STOCK_FORMAT}. "
            "Upgrade dlmodels."
        )
    try:
        return Settings.model_validate(_plain(keys))
    except ValidationError as failure:
        # Of the errors for the alternatives of a union, the deepest is the one that was meant.
        errors = failure.errors()
        error = next((e for e in errors if not e["type"].endswith("_type")), errors[0])
        place = ".".join(
            str(part)
            for part in error["loc"]
            if not any(mark in str(part) for mark in ("[", "constrained-"))
        )
        if error["type"] == "value_error":
            problem = str(error["ctx"]["error"])
        elif error["type"] == "missing":
            problem = "this key is needed. Add it."
        elif error["type"] == "model_type":
            problem = f"got {error['input']!r}, but this must be a [section] of keys."
        else:
            problem = f"got {error['input']!r}. {error['msg'].replace('Input', 'It')}."
        raise InputError(f"{source}{', ' + place if place else ''}: {problem}") from None

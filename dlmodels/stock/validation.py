"""Checking a stock's keys, and saying in one sentence what is wrong."""

from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
from pydantic import ValidationError

from dlmodels.base.errors import InputError, other_format, suggestion
from dlmodels.settings.biology import Biology, SexKeys
from dlmodels.settings.forecast import AgeKeys, ForecastKeys, ForecastPriors
from dlmodels.settings.prior_keys import PriorKeys
from dlmodels.settings.ranges import RANGE_ERRORS, describe_range
from dlmodels.settings.section import Section, UnknownKeyError
from dlmodels.stock.keys import (
    STOCK_FORMAT,
    TABLE_KEYS,
    Advice,
    CatchError,
    IndexKeys,
    ModelOptions,
    Priors,
    Settings,
)

File = TypeVar("File", bound=Section)

_TOP_LEVEL = [*Settings.model_fields, *TABLE_KEYS]
_SECTIONS: dict[str, type[Section]] = {
    "biology": Biology,
    "priors": Priors,
    "model": ModelOptions,
    "advice": Advice,
    "index.NAME": IndexKeys,
    "biology.female": SexKeys,
    "catch_error": CatchError,
    "forecast.priors": ForecastPriors,
    "forecast.age": AgeKeys,
}


def _where_it_belongs(key: str, found_in: type[Section], file: type[Section]) -> str:
    if issubclass(found_in, PriorKeys) and key == "cv":
        return "Give a lognormal's log_sd, which is sqrt(log(1 + cv^2)), or another prior's sd."
    if file is not Settings:
        return suggestion(key, found_in.model_fields)
    for name, section in _SECTIONS.items():
        if key in section.model_fields:
            return f"Move it under [{name}]."
    if key in _TOP_LEVEL:
        return "Move it to the top of the file, above the first [section]."
    if key in ForecastKeys.model_fields:
        return "Move it under [forecast]."
    return suggestion(key, _TOP_LEVEL if found_in is Settings else found_in.model_fields)


def _plain(value: Any) -> Any:
    """Python's own types in place of the NumPy scalars and tuples that scripts tend to pass."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def validate_settings(keys: Mapping[str, Any], source: str) -> Settings:
    """Check the keys of a stock file."""
    return validate_keys(Settings, STOCK_FORMAT, keys, source)


def validate_keys(file: type[File], current: int, keys: Mapping[str, Any], source: str) -> File:
    """Check `keys`, raising one InputError that names `source` and the first bad key."""
    version = keys.get("format")
    if isinstance(version, int) and version != current:
        raise other_format(source, version, current)
    try:
        return file.model_validate(_plain(keys))
    except ValidationError as failure:
        # Of the errors for the alternatives of a union, the deepest is the one that was meant.
        errors = failure.errors()
        error = next((e for e in errors if not e["type"].endswith("_type")), errors[0])
        place = ".".join(part for part in map(str, error["loc"]) if not _names_a_branch(part))
        where = f"{source}, {place}" if place else source
        raise InputError(f"{where}: {_problem(error, file)}") from None


def _names_a_branch(part: str) -> bool:
    """Whether part of an error's place is pydantic's name for one alternative of a union."""
    return part == "str" or "[" in part or "constrained-" in part


def _problem(error: Mapping[str, Any], file: type[Section]) -> str:
    """One of pydantic's errors in plain words, with its remedy."""
    cause, got = error.get("ctx", {}).get("error"), error["input"]
    if isinstance(cause, UnknownKeyError):
        return f"unknown key '{cause.key}'. {_where_it_belongs(cause.key, cause.section, file)}"
    if error["type"] == "value_error":
        return str(cause)
    if error["type"] == "missing":
        return "this key is needed. Add it."
    if error["type"] == "model_type":
        return f"got {got!r}, but this must be a [section] or {{ ... }} of keys."
    if error["type"] in RANGE_ERRORS and (wanted := describe_range(file, error["loc"])):
        return f"got {got!r}. Give {wanted}."
    return f"got {got!r}. {error['msg'].replace('Input', 'It')}."

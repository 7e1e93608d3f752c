"""Where a table is, and what the user said about reading it."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Real
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from dlmodels.base.errors import InputError, require_choice, suggestion
from dlmodels.tables.cells.cell import as_cell, cell_text

GAPS = ("interpolate", "zero")

TableSource: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Mapping[str, Any]


@dataclass(frozen=True)
class Request:
    """A source's keys, as the stock file gives them. A bare name or DataFrame is its `file`."""

    file: Path | pd.DataFrame
    sheet: str | None = None
    columns: Mapping[str, list[str]] = field(default_factory=dict)
    """The header of each column that was named outright. Several make the table wide."""
    stock: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    where: Mapping[str, list[str]] = field(default_factory=dict)
    """For some headers, the levels of the rows to keep."""
    sum_over: Sequence[str] = ()
    """Headers whose levels divide one catch among them."""
    gaps: str | None = None
    """How to fill the years that have no catch."""


def _as_list(given: object) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given]


def _lists(given: object, is_valid: Callable[[object], bool], problem: str) -> dict[str, list[Any]]:
    """A table of keys that each have one valid item or several."""
    if not isinstance(given, Mapping):
        raise InputError(problem)
    lists = {key: _as_list(value) for key, value in given.items()}
    if not all(items and all(map(is_valid, items)) for items in lists.values()):
        raise InputError(problem)
    return {str(key): items for key, items in lists.items()}


def _headers(columns: object, place: str) -> dict[str, list[str]]:
    problem = f'{place}.columns: give each header in quotes, as in {{ year = "Season" }}.'
    lists = _lists(columns, lambda one: isinstance(one, str) and one.strip() != "", problem)
    return {name: list(map(str, headers)) for name, headers in lists.items()}


def _levels(where: object, place: str) -> dict[str, list[str]]:
    problem = f'{place}.where: give each header with the level to keep, as in {{ Area = "4" }}.'
    lists = _lists(where, lambda one: isinstance(one, str | Real), problem)
    return {header: [cell_text(as_cell(one)) for one in levels] for header, levels in lists.items()}


def _catch_keys(keys: dict[str, Any], kind: str, place: str) -> list[str]:
    """Check `gaps`, and take out `sum_over` as a list."""
    for key in ("gaps", "sum_over"):
        if keys.get(key) and kind != "catch":
            raise InputError(f"{place}.{key}: only a catch table takes this. Remove it.")
    if keys.get("gaps") is not None:
        keys["gaps"] = require_choice(f"{place}.gaps", keys["gaps"], GAPS)
    headers = _as_list(keys.pop("sum_over", None) or [])
    if not all(isinstance(one, str) for one in headers):
        raise InputError(f'{place}.sum_over: give each header in quotes, as in ["Port", "Gear"].')
    return headers


def as_request(source: TableSource, kind: str, place: str | None = None) -> Request:
    """Check the keys of the `kind` table. Errors name `place`."""
    place = place or kind
    keys: dict[str, Any] = dict(source) if isinstance(source, Mapping) else {"file": source}
    known = [one.name for one in fields(Request)]
    for key in keys:
        if key not in known:
            raise InputError(f"{place}: unknown key '{key}'. {suggestion(str(key), known)}")
    file = keys.pop("file", None)
    if isinstance(file, pd.Series):
        file = file.rename("catch" if kind == "catch" else "value").rename_axis("year").to_frame()
    if not isinstance(file, str | os.PathLike | pd.DataFrame):
        raise InputError(f"{place}: got {file!r:.60}. Give a file name or a DataFrame.")
    columns = _headers(keys.pop("columns", None) or {}, place)
    where = _levels(keys.pop("where", None) or {}, place)
    sum_over = _catch_keys(keys, kind, place)
    for key, value in keys.items():
        if not isinstance(value, str | None):
            raise InputError(f"{place}.{key}: got {value!r:.60}. Give it as text, in quotes.")
    if keys.get("decimal") not in (None, ".", ","):
        raise InputError(f'{place}.decimal: give "." or ",".')
    try:
        "a".encode(keys.get("encoding") or "utf-8")
    except (LookupError, ValueError):
        raise InputError(f'{place}.encoding: give a name such as "cp1251" or "big5".') from None
    file = file if isinstance(file, pd.DataFrame) else Path(file)
    return Request(file, columns=columns, where=where, sum_over=sum_over, **keys)


def source_name(source: TableSource, kind: str) -> str:
    """How messages name a source."""
    file = as_request(source, kind).file
    return f"the {kind} DataFrame" if isinstance(file, pd.DataFrame) else str(file)

"""Where a table is, and what the user said about reading it."""

import os
from collections.abc import Mapping, Sequence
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


def _headers(columns: Any, place: str) -> dict[str, list[str]]:
    listed = {}
    for name, given in columns.items() if isinstance(columns, Mapping) else [(None, None)]:
        headers = list(given) if isinstance(given, list | tuple) else [given]
        if not headers or not all(isinstance(one, str) and one.strip() for one in headers):
            raise InputError(
                f'{place}.columns: give each header in quotes, as in {{ year = "Season" }}.'
            )
        listed[str(name)] = list(map(str, headers))
    return listed


def _levels(where: Any, place: str) -> dict[str, list[str]]:
    listed = {}
    for header, given in where.items() if isinstance(where, Mapping) else [(None, None)]:
        levels = list(given) if isinstance(given, list | tuple) else [given]
        if not levels or not all(isinstance(one, str | Real) for one in levels):
            raise InputError(
                f'{place}.where: give each header with the level to keep, as in {{ Area = "4" }}.'
            )
        listed[str(header)] = [cell_text(as_cell(one)) for one in levels]
    return listed


def _catch_keys(keys: dict[str, Any], kind: str, place: str) -> list[str]:
    """Check `gaps`, and take out `sum_over` as a list."""
    for key in ("gaps", "sum_over"):
        if keys.get(key) and kind != "catch":
            raise InputError(f"{place}.{key}: only a catch table takes this. Remove it.")
    if keys.get("gaps") is not None:
        keys["gaps"] = require_choice(f"{place}.gaps", keys["gaps"], GAPS)
    given = keys.pop("sum_over", None) or []
    headers = list(given) if isinstance(given, list | tuple) else [given]
    if not all(isinstance(one, str) for one in headers):
        raise InputError(f'{place}.sum_over: give each header in quotes, as in ["Port", "Gear"].')
    return headers


def as_request(source: TableSource, kind: str, place: str | None = None) -> Request:
    """Check the keys of the `kind` table. Errors name `place`."""
    place = place or kind
    keys: dict[str, Any] = dict(source) if isinstance(source, Mapping) else {"file": source}
    known = [one.name for one in fields(Request)]
    for key in [key for key in keys if key not in known]:
        raise InputError(f"{place}: unknown key '{key}'. {suggestion(str(key), known)}")
    file = keys.pop("file", None)
    if isinstance(file, pd.Series):
        file = file.rename("catch" if kind == "catch" else "value").rename_axis("year").to_frame()
    if not isinstance(file, str | os.PathLike | pd.DataFrame):
        raise InputError(f"{place}: got {file!r:.60}. Give a file name or a DataFrame.")
    columns = _headers(keys.pop("columns", None) or {}, place)
    where, sum_over = _levels(keys.pop("where", None) or {}, place), _catch_keys(keys, kind, place)
    for key in [key for key, value in keys.items() if not isinstance(value, str | None)]:
        raise InputError(f"{place}.{key}: got {keys[key]!r:.60}. Give it as text, in quotes.")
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

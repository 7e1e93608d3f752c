"""Where a table is, and what the user said about reading it."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from dlmodels.errors import InputError, suggestion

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
    for key in [key for key, value in keys.items() if not isinstance(value, str | None)]:
        raise InputError(f"{place}.{key}: got {keys[key]!r:.60}. Give it as text, in quotes.")
    if keys.get("decimal") not in (None, ".", ","):
        raise InputError(f'{place}.decimal: give "." or ",".')
    try:
        "a".encode(keys.get("encoding") or "utf-8")
    except (LookupError, ValueError):
        raise InputError(f'{place}.encoding: give a name such as "cp1251" or "big5".') from None
    return Request(file if isinstance(file, pd.DataFrame) else Path(file), columns=columns, **keys)


def source_name(source: TableSource, kind: str) -> str:
    """How messages name a source."""
    file = as_request(source, kind).file
    return f"the {kind} DataFrame" if isinstance(file, pd.DataFrame) else str(file)

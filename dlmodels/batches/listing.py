"""The stocks of a batch, from a folder or a table. A bad one is kept in its place, as its error."""

import os
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from dlmodels.base import limits
from dlmodels.base.errors import InputError
from dlmodels.stock.file import locate_table, read_stock
from dlmodels.stock.stock import Stock, stock_from_keys
from dlmodels.tables.catch.read import CATCH
from dlmodels.tables.cells.cell import Cell, cell_text
from dlmodels.tables.cells.numbers import is_missing
from dlmodels.tables.grids.grid import read_grids
from dlmodels.tables.indices.read import INDICES
from dlmodels.tables.layout.layout import STOCK, YEAR, Layout
from dlmodels.tables.reader import read_rows
from dlmodels.tables.sources import Request, TableSource, as_request
from dlmodels.tables.table import Table

Entries = dict[str, Stock | InputError]

_NUMBERS = {
    "natural_mortality": ("priors", "natural_mortality", "mean"),
    "natural_mortality_log_sd": ("priors", "natural_mortality", "log_sd"),
    "age_at_maturity": ("biology", "age_at_maturity"),
    "fmsy_over_m": ("priors", "fmsy_over_m", "mean"),
    "bmsy_over_b0": ("priors", "bmsy_over_b0", "mean"),
    "status": ("priors", "status", "mean"),
    "status_sd": ("priors", "status", "sd"),
    "status_year": ("priors", "status", "year"),
    "vulnerability": ("priors", "status", "vulnerability"),
    "initial_status": ("priors", "initial_status", "value"),
    "extra_sd": ("priors", "extra_sd", "value"),
}
_TEXTS = ("name", "units", "method")
_LAYOUT = Layout(
    "stocks",
    {
        "stock": (*STOCK["stock"], "id"),
        **dict.fromkeys([*_NUMBERS, *_TEXTS, "flatfish", "group", "file", "indices"], ()),
        **YEAR,
        "natural_mortality": ("m",),
        "age_at_maturity": ("age_mat", "amat", "maturity_age"),
        "fmsy_over_m": ("fmsy_m",),
        "bmsy_over_b0": ("bmsy_b0", "bmsy_k"),
        "catch": ("catch_file",),
    },
    ("stock",),
    "Give a row for each stock, or name a folder of stock files.",
)
_YES_OR_NO = dict.fromkeys(("yes", "y", "true", "t", "1"), True)
_YES_OR_NO |= dict.fromkeys(("no", "n", "false", "f", "0"), False)


def _attempt(build: Callable[[], Stock]) -> Stock | InputError:
    try:
        return build()
    except InputError as error:
        return error


def _named_by_file(path: Path, label: str) -> Stock:
    stock = read_stock(path)
    return stock if "name" in stock.sections.model_fields_set else stock.replace(name=label)


def _of_folder(folder: Path) -> Entries:
    paths = {path.stem: path for path in sorted(folder.glob("*.[tT][oO][mM][lL]"))}
    for path in sorted(folder.glob("*/*.[tT][oO][mM][lL]")):
        subfolder = path.parent.name
        if subfolder != "inputs" and not subfolder.startswith("."):
            by_subfolder = path.stem.lower() == "stock" and subfolder not in paths
            paths[subfolder if by_subfolder else f"{subfolder}/{path.stem}"] = path
    limits.require_within(str(folder), len(paths), limits.STOCKS, "stock files", "Split them up.")
    if not paths:
        raise InputError(
            f"{folder}: there is no stock file (.toml) in it, or one level down. Name a folder of "
            "them, or a table of stocks."
        )
    return {label: _attempt(partial(_named_by_file, path, label)) for label, path in paths.items()}


def _settings_row(rows: Table) -> Table:
    """One row of what is given for a stock, which a table by year repeats."""
    first: dict[str, list[Cell]] = {}
    by_year = "year" in rows.columns
    if len(rows.places) > 1 and not by_year:
        raise rows.error(1, f"this stock is also on {rows.places[0]}. Keep one row.")
    for name, cells in rows.columns.items():
        if by_year and name in ("year", "catch"):
            continue
        given = list(dict.fromkeys(cell for cell in cells if not is_missing(cell)))
        if len(given) > 1:
            raise rows.error(cells.index(given[1]), f"its {name} changes. Give one for each stock.")
        if given:
            first[name] = given
    return replace(rows, columns=first, places=rows.places[:1])


def _keys(row: Table) -> dict[str, Any]:
    keys: dict[str, Any] = {name: row.texts(name)[0] for name in _TEXTS if name in row.columns}
    if "method" in keys:
        keys["method"] = keys["method"].lower().replace("-", "")
    values: dict[tuple[str, ...], Any] = {
        path: row.numbers(name)[0] for name, path in _NUMBERS.items() if name in row.columns
    }
    if "status" in row.columns and (year := re.search(r"\d{4}", row.headers["status"][0])):
        values.setdefault(_NUMBERS["status_year"], int(year[0]))
    if "flatfish" in row.columns:
        if (word := row.texts("flatfish")[0].lower()) not in _YES_OR_NO:
            raise row.error(0, f"flatfish is '{word}'. Write yes or no.")
        values["biology", "flatfish"] = _YES_OR_NO[word]
    elif "group" in row.columns and row.texts("group")[0].lower().startswith("flatfish"):
        values["biology", "flatfish"] = True
    for path, value in values.items():
        section = keys
        for key in path[:-1]:
            section = section.setdefault(key, {})
        section[path[-1]] = value
    return keys


def _of_row(label: str, rows: Table, shared: dict[str, dict[str, Table]], base: Path) -> Stock:
    row = _settings_row(rows)
    keys, source = _keys(row), f"{row.source}, {row.places[0]}"
    for kind in ("catch", "indices"):
        if kind in row.columns:
            keys[kind] = locate_table(cell_text(row.columns[kind][0]), kind, base)
        elif label in shared.get(kind, ()):
            keys[kind] = shared[kind][label]
    if "file" in row.columns:
        path = locate_table(row.texts("file")[0], "file", base)["file"]
        return _named_by_file(path, label).replace(**keys)
    if "catch" not in keys:
        raise InputError(f"{source}: the catch table has no stock '{label}'. Spell it as there.")
    return stock_from_keys(source, {"name": label} | keys)


def _by_stock(source: TableSource, layout: Layout, notes: list[str]) -> dict[str, Table]:
    """A table of many stocks, with a column that names them or a column for each."""
    table = read_rows(source, layout, "each")
    if "stock" not in table.columns:
        raise InputError(f"{table.source}: it needs a stock column, or a column for each stock.")
    notes += table.notes
    return replace(table, notes=[]).split("stock")


def _of_table(source: TableSource, given: dict[str, TableSource]) -> tuple[Entries, list[str]]:
    table, file = read_rows(source, _LAYOUT), as_request(source, "stocks").file
    base = file if isinstance(file, Path) else Path("stocks")
    if "year" in table.columns and "catch" not in table.columns:
        del table.columns["year"]
        table.note("did not use the year. For the year of the status, name it status_year.")
    if base.suffix.lower() == ".xlsx" and "indices" not in given:
        sheets = [str(grid.sheet) for grid in read_grids(Request(base), "stocks")]
        if "indices" in map(str.lower, sheets):
            given["indices"] = {"file": base, "sheet": "indices"}
    notes, stocks = table.notes, replace(table, notes=[]).split("stock")
    limits.require_within(table.source, len(stocks), limits.STOCKS, "stocks", "Split the table.")
    columns = table.columns.keys()
    if "catch" not in given and ("year" in columns or not columns & {"catch", "file"}):
        own = "year" in columns or base.suffix.lower() == ".xlsx"
        if not own and not os.path.lexists(base.parent / "catch.csv"):
            raise InputError(
                f"{table.source}: no catch is named. Give --catch (catch= in Python) a table of "
                "stock, year and catch; or add a catch column of file names."
            )
        given["catch"] = source if own else base.parent / "catch.csv"
        if not own:
            notes.append("The catch is from catch.csv, beside the table of stocks.")
    layouts = {"catch": CATCH, "indices": INDICES}
    shared = {kind: _by_stock(one, layouts[kind], notes) for kind, one in given.items()}
    for kind, tables in shared.items():
        if others := [name for name in tables if name not in stocks]:
            notes.append(
                f"{len(others)} stock(s) in the table of {kind}, such as '{others[0]}', are not in "
                "the table of stocks."
            )
    built = {label: partial(_of_row, label, rows, shared, base) for label, rows in stocks.items()}
    return {label: _attempt(build) for label, build in built.items()}, notes


def _of_objects(stocks: object) -> Entries:
    listed = list(stocks) if isinstance(stocks, Iterable) else []
    if not listed or not all(isinstance(one, Stock) for one in listed):
        raise InputError("stocks: give a folder, a table, or a list of Stock objects.")
    entries: Entries = {one.name: one for one in listed}
    if len(entries) < len(listed):
        raise InputError("stocks: two have the same name. Give each its own.")
    return entries


def list_stocks(
    stocks: TableSource | Iterable[Stock], catch: TableSource | None, indices: TableSource | None
) -> tuple[Entries, list[str]]:
    """Each stock by a label that no other has, and notes on the reading."""
    given = {kind: one for kind, one in (("catch", catch), ("indices", indices)) if one is not None}
    folder = None
    if isinstance(stocks, str | os.PathLike) and os.path.isdir(stocks):  # noqa: PTH112
        folder = Path(stocks)
    elif isinstance(stocks, str | os.PathLike | pd.DataFrame | dict):
        return _of_table(stocks, given)
    if given:
        raise InputError(f"{next(iter(given))}: it goes with a table of stocks. Leave it out.")
    return (_of_objects(stocks) if folder is None else _of_folder(folder)), []

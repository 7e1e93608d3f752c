"""The stock file: TOML that names its tables by paths relative to itself."""

import os
import re
import tomllib
from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from typing import Any

import tomli_w

from dlmodels.base import limits
from dlmodels.base.errors import InputError, suggestion
from dlmodels.stock.keys import TABLE_KEYS
from dlmodels.stock.stock import Stock, stock_from_keys
from dlmodels.tables.csv_writer import csv_text
from dlmodels.tables.sources import as_request
from dlmodels.tables.text import read_text


def read_stock(path: str | os.PathLike[str]) -> Stock:
    """Read a stock file and the tables that it names.

    Raises:
        InputError: naming the file, the place and the remedy.
    """
    path = Path(path)
    text, notes = read_text(path, limits.STOCK_FILE_BYTES)
    keys = parse_toml(text, path)
    for key in TABLE_KEYS:
        if key in keys:
            keys[key] = locate_table(keys[key], key, path)
    return stock_from_keys(str(path), keys, notes)


def locate_table(given: Any, key: str, path: Path) -> dict[str, Any]:
    """The keys of a table that the file at `path` names, with its own path made whole."""
    keys = given if isinstance(given, dict) else {"file": given}
    if not isinstance(keys.get("file"), str):
        raise InputError(
            f'{path}, {key}: give a file name in quotes, as {key} = "{key}.csv" or {key} = '
            f'{{ file = "data.xlsx", sheet = "{key}" }}.'
        )
    table = path.parent / keys["file"].replace("\\", "/")
    if not os.path.isfile(table):  # noqa: PTH113 (Path.is_file raises on an impossible name)
        raise InputError(
            f"{path}, {key}: there is no file {table}. Paths are relative to the stock file."
        )
    as_request(keys, key, f"{path}, {key}")
    return keys | {"file": table}


def as_stock(stock: Stock | str | os.PathLike[str]) -> Stock:
    """A stock as it is, or read from its file."""
    if not isinstance(stock, Stock | str | os.PathLike):
        raise InputError(
            "stock: give a Stock or a stock file. Put a DataFrame in Stock(catch=...)."
        )
    return stock if isinstance(stock, Stock) else read_stock(stock)


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    """The keys of a stock or study file, or an error that quotes the line."""
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:  # a huge number, or brackets without end
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().split("\n")[-1]
        if path.suffix.lower() in (".csv", ".tsv"):
            remedy = "A table is not a stock file. Name it in one, or use Stock(catch=...)."
        elif re.search("[\u201c\u201d\u2018\u2019]", line):
            remedy = 'Use straight quotation marks (").'
        elif "\u00a0" in line or "\u200b" in line:
            remedy = "It holds an invisible or non-breaking space; type the line again."
        elif "\\" in line:
            remedy = "Write paths with / in place of \\."
        elif re.search(r"[\s=\[,-]\.\d", line):
            remedy = "Write 0.2, not .2."
        else:
            remedy = (
                "Write each key once as key = value, with text in quotes, '.' as the decimal "
                "mark, true and false in lower case, and each { ... } on one line."
            )
        raise InputError(
            f"{path}: not valid TOML: {error}: '{line.strip()[:80]}'. {remedy}"
        ) from None


def stock_files(stock: Stock, keys: Sequence[str] = ("catch", "indices")) -> dict[str, str]:
    """The text of a stock file and these tables, by file name, from which `stock` reads back."""
    tables = stock.tables | {"catch": stock.catch}
    names = {key: f"{key}.csv" for key in keys if key in stock.tables}
    files = {name: csv_text(tables[key]) for key, name in names.items()}
    return files | {"stock.toml": tomli_w.dumps(names | stock.settings)}


def saved_inputs(stock: Stock, folder: str = "inputs") -> dict[str, bytes]:
    """`stock_files`, by their paths in an output folder."""
    return {f"{folder}/{name}": text.encode() for name, text in stock_files(stock).items()}


def forecast_inputs(stock: Stock, folder: str = "inputs") -> dict[str, str]:
    """A stock file with all its tables, by their paths in an output folder."""
    return {f"{folder}/{name}": text for name, text in stock_files(stock, TABLE_KEYS).items()}


def example_names() -> list[str]:
    """The stocks that ship with the package."""
    folders = resources.files("dlmodels").joinpath("examples").iterdir()
    return sorted(folder.name for folder in folders if folder.joinpath("stock.toml").is_file())


def example(name: str) -> Stock:
    """One of the stocks that ship with the package, such as "hake"."""
    if name not in example_names():
        raise InputError(f"There is no example '{name}'. {suggestion(name, example_names())}")
    return read_stock(str(resources.files("dlmodels").joinpath("examples", name, "stock.toml")))

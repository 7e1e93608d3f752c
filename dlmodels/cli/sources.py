"""The stock or table that is named on the command line, and what the flags say about it."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import dlmodels
from dlmodels.base.errors import InputError
from dlmodels.base.formatting import flag
from dlmodels.cli import options

STOCK_OR_CATCH = "a stock file, a catch table, or --example hake"
_OF_INDICES = {"value", "index", "log_se", "cv", "natural_se", "se", "month", "season"}
_OF_CATCH = {"catch", "fleet"}


def is_stock_file(path: Path) -> bool:
    """Whether this is TOML, though an editor may have added .txt."""
    return ".toml" in [suffix.lower() for suffix in path.suffixes]


def named_stock(
    source: Path | None,
    example: str | None,
    choices: str = "a stock file, or --example hake",
    of_table: Callable[[Path], "dlmodels.Stock"] | None = None,
    table_flags: Sequence[str] = (),
) -> "dlmodels.Stock":
    """The stock of a command's argument, or else of its --example.

    Args:
        choices: what the command takes, for the user who gives both or neither.
        of_table: makes a stock of a bare table, if the command takes one.
        table_flags: any that were typed and that go only with such a table.
    """
    if (source is None) == (example is None):
        raise InputError(f"Give one of: {choices}.")
    if source is not None and of_table is not None and not is_stock_file(source):
        return of_table(source)
    if table_flags:
        raise InputError(
            f"{table_flags[0]} goes with a bare catch table. Set it in the stock file instead."
        )
    return dlmodels.example(str(example)) if source is None else dlmodels.read_stock(source)


def _pairs(option: str, texts: list[str] | None, example: str) -> list[tuple[str, str]]:
    pairs = []
    for text in texts or ():
        name, _, value = text.partition("=")
        if not name.strip() or not value.strip():
            raise InputError(f"{option}: got '{text}'. Write it as {example}.")
        pairs.append((name.strip(), value))
    return pairs


def _grouped(pairs: list[tuple[str, str]]) -> dict[str, list[str]]:
    return {name: [value for other, value in pairs if other == name] for name, _ in pairs}


class StockFlags(NamedTuple):
    """The flags that describe the stock of a bare catch table."""

    natural_mortality: options.NaturalMortality = None
    age_at_maturity: options.AgeAtMaturity = None
    status: options.Status = None
    status_year: options.StatusYear = None
    flatfish: options.Flatfish = False
    name: options.Name = None
    units: options.Units = None

    def given(self) -> list[str]:
        """Those that were typed. A zero counts, so the test is of identity."""
        defaults = self._field_defaults
        return [flag(name) for name, value in self._asdict().items() if value is not defaults[name]]


class TableFlags(NamedTuple):
    """The flags that say how to read a table. Each does what the stock file's key does."""

    sheet: options.Sheet = None
    column: options.Columns = None
    stock: options.StockName = None
    where: options.Where = None
    sum_over: options.SumOver = None
    gaps: options.Gaps = None

    def given(self) -> list[str]:
        """Those that were typed."""
        return [flag(name) for name, value in self._asdict().items() if value]

    def keys(self, path: Path, without: set[str] | None = None) -> dict[str, Any]:
        """The keys of the table at `path`, less the columns named in `without`."""
        named = _pairs("--column", self.column, "catch=Landings or year=Season")
        named = [(name.lower(), header) for name, header in named]
        keys = {
            "sheet": self.sheet,
            "columns": _grouped([pair for pair in named if pair[0] not in (without or ())]),
            "stock": self.stock,
            "where": _grouped(_pairs("--where", self.where, "Area=North")),
            "sum_over": self.sum_over,
            "gaps": self.gaps,
        }
        return {"file": path} | {key: value for key, value in keys.items() if value}

    def of_both(self, catch: Path, indices: Path) -> tuple[dict[str, Any], dict[str, Any]]:
        """The keys of a catch table and of a table of indices.

        Each takes the columns that only it can have, and the stock. The other flags are for the
        catch, and for the indices too if they are in the same file.
        """
        of_indices = self._replace(sum_over=None, gaps=None).keys(indices, _OF_CATCH)
        if indices != catch:
            named = of_indices.get("columns", {})
            own = {name: headers for name, headers in named.items() if name in _OF_INDICES}
            of_indices = {"file": indices, "columns": own, "stock": self.stock}
        return self.keys(catch, _OF_INDICES), of_indices

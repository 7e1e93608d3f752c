"""What the flags say about a table that is named on the command line."""

from pathlib import Path
from typing import Any, NamedTuple

from dlmodels.base.errors import InputError

_OF_INDICES = {"value", "index", "log_se", "cv", "natural_se", "se", "month", "season"}
_OF_CATCH = {"catch", "fleet"}


def is_stock_file(path: Path) -> bool:
    """Whether this is TOML, though an editor may have added .txt."""
    return ".toml" in [suffix.lower() for suffix in path.suffixes]


def _pairs(flag: str, texts: list[str] | None, example: str) -> list[tuple[str, str]]:
    pairs = []
    for text in texts or ():
        name, _, value = text.partition("=")
        if not name.strip() or not value.strip():
            raise InputError(f"{flag}: got '{text}'. Write it as {example}.")
        pairs.append((name.strip(), value))
    return pairs


def _grouped(pairs: list[tuple[str, str]]) -> dict[str, list[str]]:
    return {name: [value for other, value in pairs if other == name] for name, _ in pairs}


class TableFlags(NamedTuple):
    """The flags that say how to read a table. Each does what the stock file's key does."""

    sheet: str | None
    column: list[str] | None
    stock: str | None
    where: list[str] | None
    sum_over: list[str] | None
    gaps: str | None

    def given(self) -> list[str]:
        """Those that were typed."""
        return [f"--{name.replace('_', '-')}" for name, value in self._asdict().items() if value]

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

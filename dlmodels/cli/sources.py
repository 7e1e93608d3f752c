"""What the flags say about a table that is named on the command line."""

from pathlib import Path
from typing import Any

from dlmodels.errors import InputError


def is_stock_file(path: Path) -> bool:
    """Whether this is TOML, though an editor may have added .txt."""
    return ".toml" in [suffix.lower() for suffix in path.suffixes]


def table_source(path: Path, sheet: str | None, columns: list[str] | None) -> dict[str, Any]:
    """The keys of a table, as in a stock file."""
    named: dict[str, list[str]] = {}
    for text in columns or ():
        name, _, header = text.partition("=")
        if not header.strip():
            raise InputError(f"--column: got '{text}'. Write it as catch=Landings or year=Season.")
        named.setdefault(name.strip().lower(), []).append(header)
    return {"file": path} | {k: v for k, v in (("sheet", sheet), ("columns", named)) if v}

"""What an importer is given, and what it gives back."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from dlmodels.base.errors import InputError
from dlmodels.importing.drafting.draft import Draft

_TABLES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls")


class Inputs(NamedTuple):
    """The user's `files` and `fixed`, as `import_stocks` describes them."""

    paths: Sequence[Path]
    fixed: bool | None

    @property
    def first(self) -> Path:
        return self.paths[0]

    @property
    def first_is_table(self) -> bool:
        return self.first.suffix.lower() in _TABLES

    def only_file(self, tool: str) -> Path:
        if len(self.paths) > 1:
            raise InputError(
                f"{self.paths[1]}: {tool} has one file for a stock. Import each alone."
            )
        return self.first


class Drafts(NamedTuple):
    """The stocks in some files."""

    builders: dict[str, Callable[[], Draft]]
    """By name. Each is called only if it is wanted, and its error does not stop the others."""
    warnings: list[str]

    @classmethod
    def of_one(cls, draft: Draft) -> "Drafts":
        return cls({draft.name or "Stock": lambda: draft}, [])


class Importer(NamedTuple):
    """How one tool's files are recognised and read."""

    read: Callable[[Inputs], Drafts]
    is_likely: Callable[[Inputs], bool]
    is_certain: Callable[[Inputs], bool] = lambda inputs: False

"""The base of every result, and the saving of one."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import pandas as pd

from dlmodels.report.report import Report
from dlmodels.results.summary import BaseSummary
from dlmodels.storage.folder import json_text, write_folder
from dlmodels.storage.manifest import Manifest
from dlmodels.storage.staging import Content
from dlmodels.tables.csv_writer import csv_pieces

SummaryType = TypeVar("SummaryType", bound=BaseSummary)


class Result(ABC, Generic[SummaryType]):
    """What a verb returns: a summary, tidy tables, and one report of them.

    Each subclass is a frozen dataclass with `eq=False, repr=False`. It declares its own fields,
    since their order is part of its public signature.

    Attributes:
        summary: the content of `summary.json`.
        tables: each tidy table by the name of its CSV file, less `.csv`.
    """

    summary: SummaryType

    if TYPE_CHECKING:  # so that a subclass may have either a field or a cached property

        @property
        def tables(self) -> Mapping[str, pd.DataFrame]: ...

    @property
    @abstractmethod
    def _kind(self) -> str:
        """Its key in `storage.kinds.KINDS`."""

    @abstractmethod
    def report(self) -> Report:
        """The result in words and figures: `text()` is its `repr`, and `html()` its page."""

    def _other_files(self) -> Mapping[str, Content]:
        """What is saved besides the summary, page and tables, by its path in the folder."""
        return {}

    def _run_record(self) -> Mapping[str, Any]:
        """How to repeat the run, for the folder's manifest."""
        summary: Mapping[str, Any] = self.summary
        return {key: summary[key] for key in ("command", "seed", "versions") if key in summary}

    def save(self, folder: str | os.PathLike[str], *, force: bool = False) -> Path:
        """Write the summary, tables, report and inputs, and return the folder.

        `force` replaces an earlier result of the same kind. Other files are left alone.
        """
        return write_result(self, Path(folder), force)

    def __repr__(self) -> str:
        return self.report().text()


@dataclass(frozen=True, eq=False, repr=False)
class ResultWithInputs(Result[SummaryType]):
    """A result that is a summary and tables, and is saved with the files that repeat its run."""

    summary: SummaryType
    tables: dict[str, pd.DataFrame]
    _inputs: dict[str, bytes] = field(default_factory=dict)

    def _other_files(self) -> Mapping[str, Content]:
        return self._inputs


def result_files(
    result: Result[Any], page: Callable[[], bytes] | None = None
) -> dict[str, Content]:
    """Every file of a result but its manifest, by its path. `page` is as for `write_result`."""
    files: dict[str, Content] = {"summary.json": json_text(result.summary).encode()}
    files |= {f"{name}.csv": csv_pieces(table) for name, table in result.tables.items()}
    files |= result._other_files()  # noqa: SLF001
    # The page comes last, so that it has time to be drawn.
    files["report.html"] = (wait() for wait in [page]) if page else result.report().html().encode()
    return files


def write_result(
    result: Result[Any],
    folder: Path,
    force: bool,
    *,
    resumed: Manifest | None = None,
    page: Callable[[], bytes] | None = None,
) -> Path:
    """Write every file of a result, or none.

    Args:
        resumed: for a run that is carrying on in the folder, what it wrote before.
        page: waits for the page, if that is being drawn elsewhere.
    """
    files = result_files(result, page)
    return write_folder(folder, result._kind, files, result._run_record(), force, resumed)  # noqa: SLF001

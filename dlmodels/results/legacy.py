"""The older base of results, which `results/result.py` replaces."""

import importlib
import os
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from dlmodels.report.items import Bullets
from dlmodels.report.report import Report
from dlmodels.storage.folder import json_text, write_folder
from dlmodels.storage.manifest import Manifest
from dlmodels.storage.staging import Content

if TYPE_CHECKING:
    import pandas as pd


def write_output(
    folder: Path,
    kind: str,
    force: bool,
    summary: Mapping[str, Any],
    report: str,
    tables: Mapping[str, "pd.DataFrame"],
    others: Mapping[str, Content],
    resumed: Manifest | None = None,
) -> Path:
    """`write_folder` of the usual files. `tables` go by their names, less `.csv`, with no index."""
    from dlmodels.tables.csv_writer import csv_pieces  # pandas is slow to import

    files: dict[str, Content] = {
        "summary.json": json_text(summary).encode(),
        "report.html": report.encode(),
        **{f"{name}.csv": csv_pieces(table) for name, table in tables.items()},
        **others,
    }
    run = {key: summary[key] for key in ("command", "seed", "versions") if key in summary}
    return write_folder(folder, kind, files, run, force, resumed)


@dataclass(frozen=True, eq=False)
class TabledResult(ABC):
    """A result that is a summary and tidy tables."""

    summary: dict[str, Any]
    tables: dict[str, "pd.DataFrame"]
    _inputs: dict[str, bytes] = field(default_factory=dict)

    @property
    @abstractmethod
    def _kind(self) -> str:
        """Its key in `KINDS`."""

    @abstractmethod
    def _report(self) -> str: ...

    def _write(self, folder: Path, force: bool, resumed: Manifest | None = None) -> Path:
        parts = self.summary, self._report(), self.tables, self._inputs
        return write_output(folder, self._kind, force, *parts, resumed)

    def save(self, folder: str | os.PathLike[str], *, force: bool = False) -> Path:
        """Write the summary, tables, report and inputs, and return the folder.

        `force` replaces an earlier result of the same kind. Other files are left alone.
        """
        return self._write(Path(folder), force)


ANALYSIS_FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False)
class AnalysisResult(TabledResult):
    """A result whose report is a run of sentences, tables and figures."""

    _layout: ClassVar[str]
    """The module of `dlmodels.report.layouts` that arranges it."""

    def _arranged(self) -> Any:
        return importlib.import_module(f"dlmodels.{self._layout}.report")

    @property
    def _kind(self) -> str:
        return str(self._arranged().KIND)

    def report(self) -> Report:
        layout, summary = self._arranged(), self.summary
        defaults = (
            Bullets("Defaults used", summary["defaults"]) if summary.get("defaults") else None
        )
        body = [lambda: [*layout.details(summary, self.tables), defaults]]
        return Report(f"{summary['name']}: {layout.KIND}", summary, layout.digest(summary), body)

    def _report(self) -> str:
        return self.report().html()

    def __repr__(self) -> str:
        return self.report().text()

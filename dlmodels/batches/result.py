"""The result of a batch."""

import os
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from dlmodels.base.errors import InputError
from dlmodels.batches.report import batch_report
from dlmodels.batches.summary import BatchSummary
from dlmodels.report.report import Report
from dlmodels.results.result import Result
from dlmodels.storage.manifest import read_manifest


@dataclass(frozen=True, eq=False, repr=False)
class Batch(Result[BatchSummary]):
    """What `assess_batch` returns.

    Attributes:
        summary: the content of `summary.json`.
        tables: `"summary"` has a row for each stock, assessed or not.
        folder: where it was saved, if it was.
    """

    summary: BatchSummary
    tables: dict[str, pd.DataFrame]
    folder: Path | None = None
    _kind = "batch"

    def report(self) -> Report:
        """A row for each stock: `text()` is the `repr`, and `html()` the index page."""
        return batch_report(self.summary, self.tables["summary"])

    def save(self, folder: str | os.PathLike[str], *, force: bool = False) -> Path:
        """Write the table, its summary and the index page, and return the folder.

        The stocks' own folders are written only by `assess_batch`, so a folder that holds those of
        another run is refused.
        """
        folder = Path(folder)
        own = self.folder is not None and os.path.realpath(self.folder) == os.path.realpath(folder)
        if not own and read_manifest(folder) is not None and os.path.lexists(folder / "stocks"):
            raise InputError(
                f"{folder} holds the stocks of another batch, which this table does not describe. "
                "Choose another place, or replace them all by giving it to assess_batch as out."
            )
        return super().save(folder, force=force)

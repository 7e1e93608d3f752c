"""The stocks that an import made."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from dlmodels.importing.report import import_report
from dlmodels.importing.summary import ImportSummary
from dlmodels.report.report import Report
from dlmodels.results.result import Result
from dlmodels.stock.stock import Stock


@dataclass(frozen=True, eq=False, repr=False)
class Imported(Result[ImportSummary]):
    """What `import_stocks` returns. `save` writes the stock files and their tables.

    Attributes:
        summary: the content of `summary.json`.
        tables: `"notes"` has a row for each thing that was assumed or left out, and for the
            options that have no effect.
        stocks: each `Stock` by its name.
    """

    summary: ImportSummary
    tables: dict[str, pd.DataFrame]
    stocks: dict[str, Stock] = field(default_factory=dict)
    _files: dict[str, bytes] = field(default_factory=dict)
    _kind = "import"

    def report(self) -> Report:
        return import_report(self.summary)

    def _other_files(self) -> Mapping[str, bytes]:
        return self._files

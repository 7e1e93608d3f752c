"""The result of a hindcast."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from dlmodels.forecasting.hindcasting.report import hindcast_report
from dlmodels.forecasting.hindcasting.summary import HindcastSummary
from dlmodels.forecasting.state import input_files, similar_files
from dlmodels.report.report import Report
from dlmodels.results.result import Result
from dlmodels.stock.stock import Stock


@dataclass(frozen=True, eq=False, repr=False)
class Hindcast(Result[HindcastSummary]):
    """What `hindcast` returns.

    Attributes:
        summary: the content of `summary.json`.
        tables: each tidy table by the name of its CSV file, such as `"scores"`.
    """

    summary: HindcastSummary
    tables: dict[str, pd.DataFrame]
    _stock: Stock | None = None
    _similar: Sequence[Stock] = ()

    _kind = "hindcast"

    def report(self) -> Report:
        """The result in words and figures: `text()` is its `repr`, and `html()` its page."""
        return hindcast_report(self.summary, self.tables)

    def _other_files(self) -> dict[str, bytes]:
        return input_files(self._stock, similar_files(self._similar)) if self._stock else {}

"""The result of a hindcast."""

from dataclasses import dataclass, field

import pandas as pd

from dlmodels.forecasting.hindcasting.report import hindcast_report
from dlmodels.forecasting.hindcasting.summary import HindcastSummary
from dlmodels.report.report import Report
from dlmodels.results.result import Result


@dataclass(frozen=True, eq=False, repr=False)
class Hindcast(Result[HindcastSummary]):
    """What `hindcast` returns.

    Attributes:
        summary: the content of `summary.json`.
        tables: each tidy table by the name of its CSV file, such as `"scores"`.
    """

    summary: HindcastSummary
    tables: dict[str, pd.DataFrame]
    _inputs: dict[str, bytes] = field(default_factory=dict)

    _kind = "hindcast"

    def report(self) -> Report:
        """The result in words and figures: `text()` is its `repr`, and `html()` its page."""
        return hindcast_report(self.summary, self.tables)

    def _other_files(self) -> dict[str, bytes]:
        return self._inputs

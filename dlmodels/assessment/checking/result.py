"""The result of a check of a stock."""

from dataclasses import dataclass

import pandas as pd

from dlmodels.assessment.checking.report import check_report
from dlmodels.assessment.checking.summary import CheckSummary
from dlmodels.report.report import Report
from dlmodels.results.result import Result


@dataclass(frozen=True, eq=False, repr=False)
class StockCheck(Result[CheckSummary]):
    """What `check` returns.

    Attributes:
        summary: the content of `summary.json`.
        tables: `"catch"` and `"indices"` as they were read, and `"methods"`.
    """

    summary: CheckSummary
    tables: dict[str, pd.DataFrame]
    _kind = "check"

    def report(self) -> Report:
        """What was read and what can run: `text()` is the `repr`, and `html()` the page."""
        return check_report(self.summary, self.tables)

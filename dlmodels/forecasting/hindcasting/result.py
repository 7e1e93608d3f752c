"""The result of a hindcast."""

from dataclasses import dataclass

from dlmodels.forecasting.hindcasting.report import hindcast_report
from dlmodels.forecasting.hindcasting.summary import HindcastSummary
from dlmodels.report.report import Report
from dlmodels.results.result import ResultWithInputs


@dataclass(frozen=True, eq=False, repr=False)
class Hindcast(ResultWithInputs[HindcastSummary]):
    """What `hindcast` returns.

    Attributes:
        summary: the content of `summary.json`.
        tables: each tidy table by the name of its CSV file, such as `"scores"`.
    """

    _kind = "hindcast"

    def report(self) -> Report:
        return hindcast_report(self.summary, self.tables)

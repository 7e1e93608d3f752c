"""The result of tuning."""

from dataclasses import dataclass

from dlmodels.mse.tuning.report import tuning_report
from dlmodels.mse.tuning.summary import TuningSummary
from dlmodels.report.report import Report
from dlmodels.results.result import ResultWithInputs


@dataclass(frozen=True, eq=False, repr=False)
class Tuning(ResultWithInputs[TuningSummary]):
    """What `tune` returns.

    Attributes:
        summary: the content of `summary.json`.
        tables: `"tuned"` has a row for each case and method; `"trials"` has every run of the real
            loop, and `"steps"` every step of an ascent.
    """

    _kind = "tuning"

    def report(self) -> Report:
        return tuning_report(self.summary, self.tables)

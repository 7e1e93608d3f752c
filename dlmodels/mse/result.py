"""The result of a management strategy evaluation."""

from dataclasses import dataclass
from pathlib import Path

from dlmodels.mse.report import mse_report
from dlmodels.mse.summary import MSESummary
from dlmodels.report.report import Report
from dlmodels.results.result import ResultWithInputs


@dataclass(frozen=True, eq=False, repr=False)
class MSEResult(ResultWithInputs[MSESummary]):
    """What `run_mse` returns.

    Attributes:
        summary: the content of `summary.json`.
        tables: each tidy table by the name of its CSV file, such as `"measures"`.
        folder: where `run_mse` saved it, if it did.
    """

    folder: Path | None = None
    _kind = "mse"

    def report(self) -> Report:
        return mse_report(self.summary, self.tables)

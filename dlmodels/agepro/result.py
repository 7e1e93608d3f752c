"""The result of an AGEPRO projection."""

from dataclasses import dataclass

from dlmodels.agepro.report import projection_report
from dlmodels.agepro.summary import ProjectionSummary
from dlmodels.report.report import Report
from dlmodels.results.result import ResultWithInputs


@dataclass(frozen=True, eq=False, repr=False)
class Projection(ResultWithInputs[ProjectionSummary]):
    """What `project` returns.

    Attributes:
        summary: the content of `summary.json`.
        tables: each tidy table by the name of its CSV file, such as `"quantities"`.
    """

    _kind = "projection"

    def report(self) -> Report:
        return projection_report(self.summary, self.tables["quantities"])

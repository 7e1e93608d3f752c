"""The result of an AGEPRO projection."""

from dataclasses import dataclass, field

import pandas as pd

from dlmodels.agepro.report import projection_report
from dlmodels.agepro.summary import ProjectionSummary
from dlmodels.report.report import Report
from dlmodels.results.result import Result


@dataclass(frozen=True, eq=False, repr=False)
class Projection(Result[ProjectionSummary]):
    """What `project` returns.

    Attributes:
        summary: the content of `summary.json`.
        tables: each tidy table by the name of its CSV file, such as `"quantities"`.
    """

    summary: ProjectionSummary
    tables: dict[str, pd.DataFrame]
    _inputs: dict[str, bytes] = field(default_factory=dict)

    _kind = "projection"

    def report(self) -> Report:
        """The result in words and figures: `text()` is its `repr`, and `html()` its page."""
        return projection_report(self.summary, self.tables["quantities"])

    def _other_files(self) -> dict[str, bytes]:
        return self._inputs

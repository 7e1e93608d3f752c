"""The result of a sensitivity analysis."""

from dataclasses import dataclass

from dlmodels.analysis.sensitivity.report import sensitivity_report
from dlmodels.analysis.sensitivity.summary import SensitivitySummary
from dlmodels.report.report import Report
from dlmodels.results.result import ResultWithInputs


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(ResultWithInputs[SensitivitySummary]):
    """What `sensitivity` returns.

    Attributes:
        summary: the content of `summary.json`.
        tables: `"elasticities"`, `"catch_elasticities"`, `"prior_derivatives"`, `"shares"`,
            `"conflicts"` and `"information"`; where indices are fitted, also `"index_influence"`
            and `"observation_influence"`.
    """

    _kind = "sensitivity"

    def report(self) -> Report:
        return sensitivity_report(self.summary, self.tables)

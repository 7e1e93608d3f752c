"""The result of checking a fit."""

from dataclasses import dataclass

from dlmodels.analysis.diagnosis.report import diagnosis_report
from dlmodels.analysis.diagnosis.summary import DiagnosisSummary
from dlmodels.report.report import Report
from dlmodels.results.result import ResultWithInputs


@dataclass(frozen=True, eq=False, repr=False)
class Diagnosis(ResultWithInputs[DiagnosisSummary]):
    """What `diagnose` returns.

    Attributes:
        summary: the content of `summary.json`.
        tables: `"checklist"`, `"profiles"` and `"conflicts"`; where indices are fitted, also
            `"residuals"`, `"without_index"`, `"trajectories"`, `"peels"` and `"hindcasts"`.
    """

    _kind = "diagnostics"

    def report(self) -> Report:
        return diagnosis_report(self.summary, self.tables)

"""The result of a comparison of samplers."""

from dataclasses import dataclass

from dlmodels.analysis.samplers.report import samplers_report
from dlmodels.analysis.samplers.summary import SamplersSummary
from dlmodels.report.report import Report
from dlmodels.results.result import ResultWithInputs


@dataclass(frozen=True, eq=False, repr=False)
class SamplerComparison(ResultWithInputs[SamplersSummary]):
    """What `compare_samplers` returns.

    Attributes:
        summary: the content of `summary.json`.
        tables: `"samplers"` has a row for each sampler, and `"runs"` one for each of its seeds.
    """

    _kind = "samplers"

    def report(self) -> Report:
        return samplers_report(self.summary, self.tables)

"""The result of a comparison."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from dlmodels.assessment.comparison.report import Member, comparison_report
from dlmodels.assessment.comparison.summary import ComparisonSummary
from dlmodels.assessment.result import Assessment
from dlmodels.report.report import Report
from dlmodels.results.result import Result


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result[ComparisonSummary]):
    """What `compare` returns.

    Attributes:
        results: each result by its label.
        summary: the content of `summary.json`.
    """

    results: dict[str, Assessment]
    summary: ComparisonSummary
    _kind = "compare"

    def _stacked(self, table: Callable[[Assessment], pd.DataFrame]) -> pd.DataFrame:
        tables = {label: table(result) for label, result in self.results.items()}
        tables = {label: rows for label, rows in tables.items() if not rows.empty}
        return pd.concat(tables, names=["result"]) if tables else pd.DataFrame()

    def quantities(self) -> pd.DataFrame:
        """Mean, SD and quantiles, with a row for each result and quantity."""
        return self._stacked(Assessment.quantities)

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The results' `"quantities"` and, if any has them, `"advice"` and `"trajectories"`."""
        tables = {
            "quantities": self.quantities(),
            "advice": self._stacked(Assessment.advice),
            "trajectories": self._stacked(Assessment.trajectories),
        }
        return {name: table.reset_index() for name, table in tables.items() if not table.empty}

    def report(self) -> Report:
        """The results side by side: `text()` is the `repr`, and `html()` the page."""
        members = {
            label: Member(one.stock, one.summary["warnings"], one.data["posterior"].to_dataset())
            for label, one in self.results.items()
        }
        return comparison_report(self.summary, members, lambda: self.tables)

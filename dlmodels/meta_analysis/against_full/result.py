"""The result of testing status priors against a full assessment."""

from dataclasses import dataclass
from functools import cached_property
from typing import Final

import pandas as pd

from dlmodels.assessment.result import Assessment
from dlmodels.meta_analysis.against_full.report import full_comparison_report
from dlmodels.meta_analysis.against_full.summary import FullComparisonSummary
from dlmodels.report.report import Report
from dlmodels.results.result import Result
from dlmodels.results.summary import QUANTILES
from dlmodels.stock.file import saved_inputs
from dlmodels.stock.stock import Stock
from dlmodels.storage.staging import Content
from dlmodels.tables.csv_writer import csv_pieces


@dataclass(frozen=True, eq=False, repr=False)
class FullComparison(Result[FullComparisonSummary]):
    """What `compare_with_full` returns.

    Attributes:
        stock: the stock that was given.
        results: each run that gave draws, by its method and the label of its prior.
        summary: the content of `summary.json`. Its `runs` include any that failed, with the cause.
    """

    stock: Stock
    results: dict[tuple[str, str], Assessment]
    summary: FullComparisonSummary

    _kind = "full-comparison"

    def errors(self) -> pd.DataFrame:
        """Mean, SD and quantiles of (draw - full) / full, by method, prior and quantity."""
        labels: Final = ("method", "prior", "converged")
        rows = [
            {**{name: run[name] for name in labels}, "quantity": quantity, **values}
            for run in self.summary["runs"]
            for quantity, values in run["relative_errors"].items()
        ]
        return pd.DataFrame(rows, columns=[*labels, "quantity", "mean", "sd", *QUANTILES])

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """`errors()` as `"relative_errors"`, the name of its CSV file."""
        return {"relative_errors": self.errors()}

    def report(self) -> Report:
        return full_comparison_report(self.summary, self.tables["relative_errors"])

    def _other_files(self) -> dict[str, Content]:
        full = self.summary["full"]
        row = {
            "year": self.stock.advice_year,
            "spawning_biomass": full["current_biomass"],
            "status": full["current_status"],
        }
        return {"inputs/full.csv": csv_pieces(pd.DataFrame([row])), **saved_inputs(self.stock)}

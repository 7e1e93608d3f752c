"""The result of an analysis that builds a prior."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd

from dlmodels.meta_analysis.report.build import prior_report
from dlmodels.meta_analysis.summary import PriorSummary
from dlmodels.report.report import Report
from dlmodels.results.result import Result
from dlmodels.storage.netcdf import netcdf_bytes

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False, repr=False)
class DerivedPrior(Result[PriorSummary]):
    """What `status_prior`, `steepness_prior`, `mortality_prior` and `psa` return.

    Attributes:
        summary: the content of `summary.json`. `summary["prior"]` holds the keys of the prior, to
            pass to a `Stock`, and `summary["line"]` is the same for a stock file.
        tables: each tidy table by the name of its CSV file, such as `"leave_one_out"`.
        data: the content of `posterior.nc`, or None if nothing was sampled.
    """

    summary: PriorSummary
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    data: "xr.DataTree | None" = None

    _kind = "prior"

    def report(self) -> Report:
        return prior_report(self.summary, self.tables)

    def _other_files(self) -> dict[str, bytes]:
        return {} if self.data is None else {"posterior.nc": netcdf_bytes(self.data)}

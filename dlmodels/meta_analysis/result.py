"""The result of an analysis that builds a prior."""

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from dlmodels.base.toml_values import toml_value
from dlmodels.meta_analysis.report.text import prior_headline
from dlmodels.results.legacy import write_output
from dlmodels.results.summary import versions
from dlmodels.storage.netcdf import netcdf_bytes

if TYPE_CHECKING:
    import xarray as xr

    from inference import Check

PRIOR_FORMAT = 1
INPUT_TABLE = "inputs/table"


@dataclass(frozen=True, eq=False)
class DerivedPrior:
    """What `status_prior`, `steepness_prior`, `mortality_prior` and `psa` return.

    Attributes:
        summary: the content of `summary.json`. `summary["prior"]` holds the keys of the prior, to
            pass to a `Stock`, and `summary["line"]` is the same for a stock file.
        tables: each tidy table by the name of its CSV file, such as `"leave_one_out"`.
        data: the content of `posterior.nc`, or None if nothing was sampled.
    """

    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    data: "xr.DataTree | None" = None

    def save(self, folder: str | os.PathLike[str], *, force: bool = False) -> Path:
        """Write the summary, tables, draws, report and inputs, and return the folder.

        `force` replaces an earlier result of the same kind. Other files are left alone.
        """
        from dlmodels.meta_analysis.report.page import prior_html  # Matplotlib is slow to import

        draws = {} if self.data is None else {"posterior.nc": netcdf_bytes(self.data)}
        report = prior_html(self)
        return write_output(Path(folder), "prior", force, self.summary, report, self.tables, draws)

    def __repr__(self) -> str:
        warnings = [f"Warning: {warning}" for warning in self.summary["warnings"]]
        return "\n".join(
            filter(None, [prior_headline(self.summary), self.summary["line"], *warnings])
        )


def _finite(value: Any) -> float | None:
    """A chain that never moved has no R-hat, and JSON has no NaN."""
    return float(value) if math.isfinite(value) else None


def prior_summary(
    analysis: str,
    parameter: str,
    keys: Mapping[str, Any] | None,
    figures: Mapping[str, Any],
    *,
    arguments: str,
    warnings: Iterable[str],
    diagnostics: Mapping[str, Any] | None = None,
    checks: Iterable["Check"] = (),
) -> dict[str, Any]:
    """What every summary holds. `arguments` repeat the command from within the output folder."""
    failed = [check for check in checks if not check.passed]
    return {
        "format": PRIOR_FORMAT,
        "analysis": analysis,
        "parameter": parameter,
        **figures,
        "prior": keys,
        "line": None if keys is None else f"{parameter} = {toml_value(keys)}",
        "diagnostics": {"converged": not any(check.decisive for check in failed)}
        | {name: _finite(value) for name, value in (diagnostics or {}).items()},
        "warnings": [*map(str, failed), *warnings],
        "command": f"dlmodels prior {analysis} {arguments}",
        "versions": versions(),
    }

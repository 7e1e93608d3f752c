"""The result of a management strategy evaluation."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from dlmodels.io.output_folder import write_output

MSE_FORMAT = 1


@dataclass(frozen=True, eq=False)
class MSEResult:
    """What `run_mse` returns.

    Attributes:
        summary: the content of `summary.json`.
        tables: each tidy table by the name of its CSV file, such as `"measures"`.
        folder: where `run_mse` saved it, if it did.
    """

    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    folder: Path | None = None
    _inputs: dict[str, bytes] = field(default_factory=dict)

    def save(self, folder: str | os.PathLike[str], *, force: bool = False) -> Path:
        """Write the summary, tables, report and inputs, and return the folder.

        An earlier result there is replaced only with `force`; other files are left alone.
        """
        from dlmodels.report.mse import mse_html  # Matplotlib is slow to import

        return write_output(
            Path(folder), force, self.summary, mse_html(self), self.tables, self._inputs
        )

    def __repr__(self) -> str:
        shown = ["final_status", "probability_overfishing", "probability_overfished", "ofl_share"]
        labels = ["life_history", "scenario", "method"]
        table = self.tables["measures"].pivot_table(
            "estimate", labels, "measure", sort=False, dropna=False
        )
        warnings = [f"Warning: {warning}" for warning in self.summary["warnings"]]
        text = table[shown].dropna(how="all").to_string(float_format="{:.2f}".format)
        return "\n".join([self.summary["name"], text, *warnings])

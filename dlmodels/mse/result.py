"""The result of a management strategy evaluation."""

from dataclasses import dataclass
from pathlib import Path

from dlmodels.results.legacy import TabledResult

MSE_FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False)
class MSEResult(TabledResult):
    """What `run_mse` returns.

    Attributes:
        summary: the content of `summary.json`.
        tables: each tidy table by the name of its CSV file, such as `"measures"`.
        folder: where `run_mse` saved it, if it did.
    """

    folder: Path | None = None
    _kind = "mse"

    def _report(self) -> str:
        from dlmodels.mse.report import mse_html  # Matplotlib is slow to import

        return mse_html(self)

    def __repr__(self) -> str:
        shown = ["final_status", "probability_overfishing", "probability_overfished", "ofl_share"]
        labels = ["life_history", "scenario", "method"]
        table = self.tables["measures"].pivot_table(
            "estimate", labels, "measure", sort=False, dropna=False
        )
        warnings = [f"Warning: {warning}" for warning in self.summary["warnings"]]
        text = table[shown].dropna(how="all").to_string(float_format="{:.2f}".format)
        return "\n".join([self.summary["name"], text, *warnings])

"""What the results of all these studies have in common."""

import importlib
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from dlmodels.io.output_folder import TabledResult
from dlmodels.io.stock_file import stock_files
from dlmodels.summary import summarise, versions

if TYPE_CHECKING:
    from dlmodels.analysis.fit import Fit
    from dlmodels.methods.model import Model

ANALYSIS_FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False)
class AnalysisResult(TabledResult):
    """A result whose report is a run of sentences, tables and figures."""

    _layout: ClassVar[str]
    """The module of `dlmodels.report.layouts` that arranges it."""

    def _arranged(self) -> Any:
        return importlib.import_module(f"dlmodels.report.layouts.{self._layout}")

    @property
    def _kind(self) -> str:
        return str(self._arranged().KIND)

    def _report(self) -> str:
        from dlmodels.report.pages import render_sections  # Matplotlib is slow to import

        return render_sections(self, self._arranged())

    def __repr__(self) -> str:
        from dlmodels.report.text import plain_text

        warnings = [f"Warning: {warning}" for warning in self.summary["warnings"]]
        return "\n\n".join([*map(plain_text, self._arranged().digest(self.summary)), *warnings])


def describe(model: "Model", seed: int) -> dict[str, Any]:
    """The keys with which the summary of any study of one stock begins."""
    return {
        "format": ANALYSIS_FORMAT,
        "method": model.method,
        "name": model.stock.name,
        "units": model.stock.units,
        "biomass": model._biomass(),
        "advice_year": model.stock.advice_year,
        "seed": int(seed),
        "versions": versions(),
    }


def describe_fit(fit: "Fit", command: str, sampler: object, draws: int | None) -> dict[str, Any]:
    """`describe`, with the fit's results and the command that repeats it, if one can."""
    model = fit.model
    flags = {"method": model.method, "sampler": sampler, "draws": draws, "seed": fit.seed}
    words = [f"--{flag} {value}" for flag, value in flags.items() if value is not None]
    line = {"command": " ".join([f"dlmodels {command} inputs/stock.toml", *words])}
    return describe(model, fit.seed) | {
        **(line if isinstance(sampler, str | None) else {}),
        "draws": fit.size,
        "quantities": summarise({name: fit.outcome.quantities[name] for name in fit.outputs}),
        "diagnostics": fit.diagnostics,
        "defaults": model._defaults,
        "warnings": fit.warnings + model._warnings,
    }


def saved_inputs(model: "Model") -> dict[str, bytes]:
    """The stock with its defaults written in, by the paths of an output folder."""
    return {f"inputs/{name}": text.encode() for name, text in stock_files(model.stock).items()}


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows of a table as JSON can hold them: what is missing or infinite is None."""
    finite = table.replace([np.inf, -np.inf], np.nan)
    return finite.astype(object).where(finite.notna(), None).to_dict("records")

"""What the results of all these studies have in common."""

import importlib
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from dlmodels.report.items import Bullets
from dlmodels.report.report import Report
from dlmodels.results.legacy import TabledResult
from dlmodels.results.summary import summarise, versions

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
        return importlib.import_module(f"dlmodels.{self._layout}.report")

    @property
    def _kind(self) -> str:
        return str(self._arranged().KIND)

    def report(self) -> Report:
        layout, summary = self._arranged(), self.summary
        defaults = (
            Bullets("Defaults used", summary["defaults"]) if summary.get("defaults") else None
        )
        body = [lambda: [*layout.details(summary, self.tables), defaults]]
        return Report(f"{summary['name']}: {layout.KIND}", summary, layout.digest(summary), body)

    def _report(self) -> str:
        return self.report().html()

    def __repr__(self) -> str:
        return self.report().text()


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

"""The keys with which the summary of an analysis begins."""

from dlmodels.analysis.summary import FitSummary, Subject
from dlmodels.base.formatting import flags
from dlmodels.methods.fit import Fit
from dlmodels.methods.model import Model
from dlmodels.results.summary import SUMMARY_FORMAT, Statistics, summarise, versions


def describe(model: Model, seed: int) -> Subject:
    """The stock, the method and the seed."""
    return {
        "method": model.method,
        "name": model.stock.name,
        "units": model.stock.units,
        "biomass": model.setup.traits.biomass,
        "advice_year": model.stock.advice_year,
        "seed": int(seed),
        "versions": versions(),
    }


def summarise_outputs(fit: Fit) -> dict[str, Statistics]:
    """The quantities that analyses report on."""
    return summarise({name: fit.outcome.quantities[name] for name in fit.outputs})


def describe_fit(fit: Fit, command: str, sampler: object, draws: int | None) -> FitSummary:
    """`describe`, with the fit's results and the command that repeats it, if one can."""
    model = fit.model
    words = flags({"method": model.method, "sampler": sampler, "draws": draws, "seed": fit.seed})
    summary: FitSummary = {
        "format": SUMMARY_FORMAT,
        **describe(model, fit.seed),
        "command": " ".join([f"dlmodels {command} inputs/stock.toml", *words]),
        "draws": fit.size,
        "quantities": summarise_outputs(fit),
        "diagnostics": fit.diagnostics,
        "defaults": model.setup.defaults,
        "warnings": fit.warnings + model.setup.warnings,
    }
    if not isinstance(sampler, str | None):
        del summary["command"]
    return summary

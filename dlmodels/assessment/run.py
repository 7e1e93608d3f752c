"""One call from a stock to a result."""

import os
from typing import TYPE_CHECKING, TypedDict

import jax
import numpy as np
import xarray as xr

from dlmodels.advice.projection import project
from dlmodels.advice.summary import AdviceSummary
from dlmodels.assessment import groups
from dlmodels.assessment.result import Assessment
from dlmodels.assessment.summary import AssessmentSummary
from dlmodels.execution.devices import CPU_BLOCK
from dlmodels.methods import checks, prior_checks
from dlmodels.methods.fit import Fit, fit
from dlmodels.methods.model import Model
from dlmodels.methods.precision import check_precision
from dlmodels.methods.projecting import CURVE_STATUS
from dlmodels.methods.review import predictions, reviewed
from dlmodels.results.summary import SUMMARY_FORMAT, Statistics, flatten, summarise, versions
from dlmodels.stock.file import as_stock
from dlmodels.stock.stock import Stock

if TYPE_CHECKING:
    from inference import Sampler


class _Advised(TypedDict, total=False):
    advice: AdviceSummary


def assess(
    stock: Stock | str | os.PathLike[str],
    method: str | None = None,
    *,
    sampler: "str | Sampler | None" = None,
    draws: int | None = None,
    seed: int = 0,
    progress: bool = False,
) -> Assessment:
    """Assess a stock, giving its overfishing limit (OFL) with its uncertainty.

    Args:
        stock: a `Stock`, or the path of a stock file.
        method: "dcac", "dbsra", "xdbsra", "sss" or "xsss". The default is the stock's `method`.
            Without one it is "xdbsra" if the stock has indices, and otherwise "dbsra"; or "xsss"
            and "sss" if it has growth or weights but no `age_at_maturity`.
        sampler: for a method that fits indices, "ais", "nuts", "smc", "sir", "laplace" or
            "ais-published"; or a sampler object, such as `inference.NUTS(chains=8)`. The default
            is AIS, and then SMC if that fails its checks.
        draws: how many to draw from the priors or, if indices are fitted, from the posterior.
            The default is 10,000, or the sampler's own.
        seed: the same seed, inputs, version and device give the same result.
        progress: show a progress bar on standard error.

    Raises:
        InputError: for bad input, or if every draw is rejected.
    """
    model = Model(as_stock(stock), method)
    fitted = fit(model, sampler, draws=draws, seed=seed, progress=progress)
    setup, prior, posterior = model.setup, fitted.prior, fitted.draws()
    assert prior is not None
    predicted = predictions(fitted, posterior)
    fitted = _with_precision(reviewed(fitted, posterior, predicted))
    found = groups.result_groups(fitted, prior, posterior, predicted)
    warnings = list(fitted.warnings)
    if fitted.run:
        conflicts = prior_checks.conflicts(setup.priors, posterior, prior_checks.PLAIN_CONFLICT)
        warnings += prior_checks.conflict_warnings(conflicts, prior_checks.PLAIN_CONFLICT)
    warnings += model.forward.review(posterior, fitted.outcome)
    advised: _Advised = {}
    with jax.enable_x64(True):
        state = model.forward.project(posterior, fitted.outcome, CPU_BLOCK)
        if state and setup.policy:
            advised["advice"] = project(setup.policy, state, posterior)
            found |= groups.production_group(CURVE_STATUS, state.production())
            warnings += checks.shortfall(advised["advice"])
    rejected, prior_draws = prior.rejected(), len(prior.code)
    warnings += setup.warnings + checks.unused_sampler(model.method, sampler)
    warnings += checks.rejections(rejected, prior_draws)
    summary: AssessmentSummary = {
        "format": SUMMARY_FORMAT,
        "method": model.method,
        "name": model.stock.name,
        "units": model.stock.units,
        "biomass": setup.traits.biomass,
        "advice_year": model.stock.advice_year,
        "draws": int(fitted.run.sampler.draws) if fitted.run else prior_draws,
        "prior_draws": prior_draws,
        "seed": int(seed),
        "rejected_fraction": prior.rejected_fraction(),
        "rejected": {code.name.lower(): count for code, count in rejected.items() if count},
        "quantities": _quantities(found["posterior"]),
        **advised,
        "diagnostics": fitted.diagnostics,
        "priors": {name: one.describe() for name, one in setup.priors.items()},
        "defaults": setup.defaults,
        "warnings": warnings,
        "versions": versions(),
    }
    return Assessment(model.stock, summary, xr.DataTree.from_dict(found))


def _with_precision(fitted: Fit) -> Fit:
    """In float32, an error that could change the advice fails the run, as not converging does."""
    model, parameters = fitted.model, fitted.parameters
    if not model.setup.in_float32:
        return fitted
    if fitted.run:
        # Prior draws too, since the posterior has none that float32 wrongly rejected.
        prior = model.draw_priors(256, fitted.seed)
        draws = {name: np.concatenate([prior[name], own[:256]]) for name, own in parameters.items()}
    else:
        assert fitted.prior is not None
        draws = next(model.setup.with_latent(fitted.prior.values, fitted.seed))
    errors, warnings = check_precision(model.forward, draws)
    converged = fitted.diagnostics["converged"] and not warnings
    return fitted._replace(
        diagnostics={**fitted.diagnostics, "float32": errors, "converged": converged},
        warnings=warnings + fitted.warnings,
    )


def _quantities(posterior: xr.Dataset) -> dict[str, Statistics]:
    """The summary's quantities. Plain `extra_sd` is there too when it can mean only one thing."""
    quantities = summarise(flatten(posterior))
    extra = [values for name, values in quantities.items() if name.startswith("extra_sd[")]
    if extra and all(values == extra[0] for values in extra):
        quantities["extra_sd"] = extra[0].copy()
    return quantities

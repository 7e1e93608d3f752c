"""One call from a stock to a result."""

import os
from typing import TYPE_CHECKING, Any

import xarray as xr

from dlmodels.assessment import groups, stages
from dlmodels.assessment.result import Assessment
from dlmodels.base import limits
from dlmodels.base.errors import require_whole
from dlmodels.base.labels import METHOD_TITLES
from dlmodels.methods import checks
from dlmodels.methods.model import Model
from dlmodels.results.summary import SUMMARY_FORMAT, Statistics, summarise, versions
from dlmodels.stock.file import as_stock
from dlmodels.stock.stock import Stock

if TYPE_CHECKING:
    from inference import Sampler

PRIOR_DRAWS = 10_000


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
    require_whole("seed", seed, 0)
    model = Model(as_stock(stock), method)
    warnings = list(model._warnings)
    if model._fits_indices:
        from dlmodels.methods.sampling import choose_samplers  # NumPyro is slow to import

        samplers = choose_samplers(sampler, draws)
        draws, prior_draws = next(iter(samplers.values())).draws, PRIOR_DRAWS
    else:
        draws = prior_draws = PRIOR_DRAWS if draws is None else draws
        require_whole("draws", draws, 2, limits.PRIOR_DRAWS)
        if sampler is not None:
            warnings.append(f"{METHOD_TITLES[model.method]} fits nothing, so it used no sampler.")
    stage, rejected = stages.draw_from_priors(model, prior_draws, seed, progress)
    found = groups.stock_groups(model.stock) | model._groups | stage.groups
    if model._fits_indices:
        stage = stages.fit_indices(model, samplers, seed, progress)
    summary: dict[str, Any] = {
        "format": SUMMARY_FORMAT,
        "method": model.method,
        "name": model.stock.name,
        "units": model.stock.units,
        "biomass": model._biomass(),
        "advice_year": model.stock.advice_year,
        "draws": int(draws),
        "prior_draws": int(prior_draws),
        "seed": int(seed),
        "rejected_fraction": sum(rejected.values()) / int(prior_draws),
        "rejected": {code.name.lower(): count for code, count in rejected.items() if count},
        "quantities": _quantities(model, (found | stage.groups)["posterior"]),
        **({"advice": stage.advice} if stage.advice else {}),
        "diagnostics": stage.diagnostics,
        "priors": {name: prior.describe() for name, prior in model._priors.items()},
        "defaults": model._defaults,
        "warnings": stage.warnings + warnings + checks.rejections(rejected, prior_draws),
        "versions": versions(),
    }
    result = Assessment(model.stock, summary, xr.DataTree.from_dict(found | stage.groups))
    summary["warnings"] += checks.windfall(result)
    return result


def _quantities(model: Model, posterior: xr.Dataset) -> dict[str, Statistics]:
    """The summary's quantities. Plain `extra_sd` is there too when it can mean only one thing."""
    quantities = summarise(groups.flatten(posterior))
    extra = [quantities[f"extra_sd[{name}]"] for name in model._index_names]
    if extra and all(values == extra[0] for values in extra):
        quantities["extra_sd"] = extra[0].copy()
    return quantities

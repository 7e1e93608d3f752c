"""Testing status priors against a full assessment (Cope et al. 2015, sections 2.3-2.4)."""

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from dlmodels.assessment.result import Assessment
from dlmodels.assessment.run import assess
from dlmodels.base import limits
from dlmodels.base.errors import InputError, require_choice, require_whole
from dlmodels.base.labels import METHODS
from dlmodels.meta_analysis.against_full.result import FullComparison
from dlmodels.meta_analysis.against_full.summary import FullComparisonSummary, Outcome, Run
from dlmodels.meta_analysis.tables.full_assessment import read_full_assessment
from dlmodels.methods.model import Model
from dlmodels.methods.sampling import choose_sampler
from dlmodels.results.summary import SUMMARY_FORMAT, summarise, versions
from dlmodels.stock.file import read_stock
from dlmodels.stock.stock import Stock
from dlmodels.tables.sources import TableSource

if TYPE_CHECKING:
    from inference import Sampler

_METHODS = ("sss", "xsss", "dbsra", "xdbsra")
_IMPLAUSIBLE_RATIO = 30
_LEAST_DRAWS = 200


def compare_with_full(
    stock: Stock | str | os.PathLike[str],
    full: TableSource,
    status_priors: Mapping[str, Any] | None = None,
    *,
    methods: Iterable[str] | None = None,
    sampler: "str | Sampler | None" = None,
    draws: int | None = None,
    seed: int = 0,
) -> FullComparison:
    """Run each method with each status prior, and measure how far it is from a full assessment.

    Args:
        stock: the full assessment's catch, indices and life history, or their stock file.
        full: its estimates, as a file or DataFrame of `year, spawning_biomass[, status]` that
            reaches the year after the last catch. Biomass must be in the unit of the stock's `b0`.
        status_priors: each prior's keys by a label, such as `{"V": {"vulnerability": 2.1}}`. One
            without a year takes the stock's. The default is the stock's own prior alone.
        methods: any of "sss", "xsss", "dbsra" and "xdbsra". The default is SSS and, if there are
            indices, XSSS.
        sampler: as for `assess`, for the methods that fit indices.
        draws: as for `assess`.
        seed: the same for every run.

    Raises:
        InputError: for bad input, before anything is run. A run that fails is recorded instead.
    """
    stock = stock if isinstance(stock, Stock) else read_stock(stock)
    require_whole("seed", seed, 0)
    if methods is None:
        methods = ["sss"] if stock.indices is None else ["sss", "xsss"]
    chosen = [methods] if isinstance(methods, str) else list(methods)
    priors = status_priors or {"Own prior": stock.settings.get("priors", {}).get("status")}
    variants = {
        (require_choice("methods", method, _METHODS), str(label)): stock.replace(
            priors={"status": keys}
        )
        for method in chosen
        for label, keys in priors.items()
    }
    if not variants:
        raise InputError("methods: the list is empty. Name a method, such as 'sss'.")
    truth, warnings = read_full_assessment(full, stock.advice_year)
    # These raise now, so that a mistake in the settings is not taken for a failed run.
    fitted = {
        key: Model(variant, key[0]).forward.observations != {} for key, variant in variants.items()
    }
    choose_sampler(sampler, draws if any(fitted.values()) else None)
    if draws is not None:
        require_whole("draws", draws, _LEAST_DRAWS, limits.POSTERIOR_DRAWS)

    results: dict[tuple[str, str], Assessment] = {}
    runs: list[Run] = []
    for (method, label), variant in variants.items():
        used = sampler if fitted[method, label] else None
        try:
            results[method, label] = assess(variant, method, sampler=used, draws=draws, seed=seed)
            outcome = _outcome(results[method, label], truth)
        except InputError as error:
            outcome = {"converged": False, "warnings": [str(error)], "relative_errors": {}}
        keys = variant.settings["priors"].get("status")
        runs.append({"method": method, "prior": label, "keys": keys, **outcome})
    summary: FullComparisonSummary = {
        "format": SUMMARY_FORMAT,
        "name": stock.name,
        "advice_year": stock.advice_year,
        "full": truth,
        "runs": runs,
        "warnings": _warnings(runs) + warnings,
        "draws": None if draws is None else int(draws),
        "seed": int(seed),
        "versions": versions(),
    }
    return FullComparison(stock, results, summary)


def _outcome(result: Assessment, truth: Mapping[str, float]) -> Outcome:
    draws = result.draws()
    errors = {name: draws[name].to_numpy() / value - 1 for name, value in truth.items()}
    return {
        "converged": result.summary["diagnostics"]["converged"],
        "sampler": result.summary["diagnostics"]["sampler"],
        "min_ess": result.summary["diagnostics"]["min_ess"],
        "rejected_fraction": result.summary["rejected_fraction"],
        "warnings": result.summary["warnings"],
        "relative_errors": summarise(errors),
    }


def _warnings(runs: list[Run]) -> list[str]:
    warnings = [
        f"{METHODS[run['method']].title} with the prior '{run['prior']}' failed. "
        + next(iter(run["warnings"]), "")
        for run in runs
        if not run["converged"]
    ]
    ratios = [1 + run["relative_errors"]["b0"]["median"] for run in runs if run["relative_errors"]]
    if ratios and not any(1 / _IMPLAUSIBLE_RATIO < ratio < _IMPLAUSIBLE_RATIO for ratio in ratios):
        warnings.append(
            f"B0 is {ratios[0]:.2g} times the full assessment's. Check that both measure biomass, "
            "or eggs, in one unit."
        )
    if any(not METHODS[run["method"]].has_ages for run in runs):
        warnings.append(
            "DB-SRA's biomass is that of both sexes. Unless the full assessment's is too, compare "
            "only status."
        )
    return warnings
